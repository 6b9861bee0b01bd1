"""The spatial model's own tables: each farm's risks, and one outbreak's events."""

import json
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from abm.fmd_spatial.records import EVENTS, TALLIES
from murrain.files import to_csv
from murrain.models.base import EngineName

if TYPE_CHECKING:
    from murrain.models.fmd_spatial.model import FmdSpatial
    from murrain.results.result import Result


def farm_risks(model: "FmdSpatial", result: "Result") -> pd.DataFrame:
    """Return each farm's location, head, and chance of being infected, culled and vaccinated."""
    farms, runs = model.parameters.landscape, result.replicates - result.manifest["failed"]
    axes = ("longitude", "latitude") if farms.geographic else ("x_km", "y_km")
    return pd.DataFrame(
        {
            "id": farms.ids.tolist(),
            **dict(zip(axes, farms.coordinates.T, strict=True)),
            "head": farms.head,
            **{f"chance_{event}": result.tallies[event] / runs for event in TALLIES},
        }
    )


def event_log(model: "FmdSpatial", engine: EngineName, seed: int, replicate: int) -> pd.DataFrame:
    """Run one replicate again, and return `day, farm, event, infector, reason` in order."""
    if engine == "fast":
        histories = model.fast_engine().history(seed, replicate)
    else:
        from abm.agent_model import replicate_generator

        agents = model.agents(replicate_generator(seed, replicate))
        agents.advance_to(model.settings.duration)
        histories = agents.history()
        agents.release()
    ids, rows = model.parameters.landscape.ids, []
    for history in sorted(histories, key=lambda history: history.farm):
        infector = "" if history.infector is None else ids[history.infector]
        first = history.days.get("infectious") == 0
        for event, day in history.days.items():
            reason = history.reason if event in ("ordered", "culled") else ""
            if event == "infected":
                reason = "farm" if infector else "first" if first else "background"
            # Infection is the last thing that happens on a day.
            moment = len(EVENTS) if event == "infected" and not first else EVENTS.index(event)
            rows.append(
                (
                    day,
                    moment,
                    ids[history.farm],
                    event,
                    infector if event == "infected" else "",
                    reason,
                )
            )
    log = pd.DataFrame(rows, columns=["day", "moment", "farm", "event", "infector", "reason"])
    return log.sort_values(["day", "moment"], kind="stable", ignore_index=True).drop(
        columns="moment"
    )


def result_files(model: "FmdSpatial", result: "Result") -> dict[str, bytes]:
    """Return farms.csv, farms.geojson where there are degrees, and replicate 0's events.csv."""
    if not result.tallies:
        return {}
    risks = farm_risks(model, result)
    files = {"farms.csv": to_csv(risks)}
    if 0 not in result.failures["replicate"].tolist():
        files["events.csv"] = to_csv(event_log(model, result.manifest["engine"], result.seed, 0))
    if model.parameters.landscape.geographic:
        risks["longitude"] = np.where(
            risks["longitude"].abs() > 180,
            (risks["longitude"] + 180) % 360 - 180,
            risks["longitude"],
        )
        names = risks.columns.drop(["longitude", "latitude"])
        features = (
            json.dumps(
                {
                    "type": "Feature",
                    "geometry": {"type": "Point", "coordinates": [east, north]},
                    "properties": dict(zip(names, (farm, *rest), strict=True)),
                }
            )
            for farm, east, north, *rest in risks.itertuples(index=False)
        )
        files["farms.geojson"] = (
            '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"
        )
    return {name: text.encode() for name, text in files.items()}
