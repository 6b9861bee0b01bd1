"""The reaction engines, beside rebop."""

from collections.abc import Callable, Iterator
from typing import Any

import rebop

import murrain
from abm.batch import new_halt
from benchmarks.measure import Row, one_core, seconds
from deterministic.reactions.network import ReactionNetwork
from murrain.models import model_of


def rebop_run(network: ReactionNetwork, duration: float) -> Callable[[int], None]:
    """Return a function that runs a network once in rebop, recording at every whole time."""
    periods = []
    for start, end, constants in network.constants.spans(duration):
        simulator = rebop.Gillespie()
        for reaction in network.reactions:
            sides = (
                [name for name, n in side.items() for _ in range(n)]
                for side in (reaction.reactants, reaction.products)
            )
            simulator.add_reaction(constants[reaction.rate], *sides)
        periods.append((simulator, end - start))

    def run(seed: int) -> None:
        state: Any = {name: int(count) for name, count in network.initial.items()}
        for simulator, length in periods:
            path = simulator.run(state, tmax=length, nb_steps=round(length), rng=seed)
            if len(periods) > 1:
                state = {name: int(path[name][-1]) for name in state}

    return run


def rows() -> Iterator[Row]:
    """Measure the three targets, on one core."""
    kawaminami = murrain.load("fmd-kawaminami", {"duration": 120})
    with one_core():
        peer = rebop_run(model_of(kawaminami).network, 120)
        murrain.run(kawaminami, 3000, workers=1)
        ours, theirs = seconds(
            lambda: murrain.run(kawaminami, 20_000, seed=1, workers=1),
            lambda: [peer(seed) for seed in range(500)],
            repeats=3,
        )
        ours, theirs = ours / 20_000, theirs / 500
        detail = f"{ours * 1e6:.0f} µs a run, against {theirs * 1e6:,.0f}"
        yield Row("Kawaminami ensemble, stored, over rebop", theirs / ours, detail, least=20)

        large = model_of(kawaminami.with_values({"size_factor": 1000, "method": "exact"}))
        engine, peer = large.engine("fast"), rebop_run(large.network, 120)
        ours, theirs = seconds(lambda: engine(1, range(1), new_halt()), lambda: peer(1), repeats=15)
        events = large.workload[0]
        detail = f"{ours / events * 1e9:.0f} ns an event, against {theirs / events * 1e9:.0f}"
        yield Row("Exact events on 380,000 farms, over rebop", theirs / ours, detail, least=1.5)

        bse = model_of(murrain.load("bse-uk", {"duration": 168}))
        engine, peer = bse.engine("fast"), rebop_run(bse.network, 168)
        ours, theirs = seconds(
            lambda: engine(1, range(1000), new_halt()), lambda: peer(1), repeats=2
        )
        detail = f"{ours:.2f} ms a run, against {theirs:.1f} s"
        yield Row(
            "National BSE run, over rebop's exact run", 1000 * theirs / ours, detail, least=2000
        )
