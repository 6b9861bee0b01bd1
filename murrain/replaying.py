"""One replicate of a spatial ensemble, run again for its events."""

from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import pandas as pd

from murrain.arguments import check_count
from murrain.models import model_of
from murrain.models.fmd_spatial.exports import event_log
from murrain.models.fmd_spatial.model import FmdSpatial
from murrain.results.result import Result


@dataclass(frozen=True)
class Replay:
    """What happened in one outbreak.

    Attributes:
        events: `day, farm, event, infector, reason`, in order.
    """

    events: pd.DataFrame

    def graph(self) -> nx.DiGraph:
        """Return who infected whom. A node is a farm's id, and has the day of each of its events."""
        tree = nx.DiGraph()
        infections = self.events[self.events["event"] == "infected"]
        tree.add_nodes_from(infections["farm"])
        tree.add_edges_from(
            (row.infector, row.farm, {"day": row.day})
            for row in infections.itertuples()
            if row.infector
        )
        for row in self.events.itertuples():
            if row.farm in tree:
                tree.nodes[row.farm][row.event] = row.day
        return tree

    def _repr_html_(self) -> str:
        return str(self.events.to_html(max_rows=20))


def replay(result: Result | str | Path, replicate: int = 0) -> Replay:
    """Run one replicate of a spatial ensemble again, and return its events."""
    result = result if isinstance(result, Result) else Result(result)
    model = model_of(result.scenario)
    if not isinstance(model, FmdSpatial):
        raise model.refusal("has no event log. Its runs are in the folder `trajectories`")
    replicate = check_count("replicate", replicate, 0, result.replicates - 1)
    return Replay(event_log(model, result.manifest["engine"], result.seed, replicate))
