"""The BSE model as a reaction network."""

from dataclasses import replace

import numpy as np

from deterministic.bse.parameters import BseParameters, BseRates
from deterministic.reactions import ode
from deterministic.reactions.network import Reaction, ReactionNetwork
from deterministic.timeline import Timeline

PREVALENCE_STEP = 0.25  # months for which the source's prevalence is held at its average


def bse_network(parameters: BseParameters) -> ReactionNetwork:
    """Declare the model. `cases`, `infections` and `processed` only count events."""
    count = parameters.incubation_stages
    stages = ("I",) if count == 1 else tuple(f"I{n + 1}" for n in range(count))
    newly_infected = {stages[0]: 1, "infections": 1}
    reactions = [Reaction({"S": 1}, {"S": 2}, "birth"), Reaction({"S": 1}, {}, "slaughter")]
    for stage, following in zip(stages, (*stages[1:], "cases"), strict=True):
        infection = newly_infected | {stage: 1 + newly_infected.get(stage, 0)}
        reactions += [
            Reaction({stage: 1}, {stage: 1, "S": 1}, "birth"),
            Reaction({"S": 1, stage: 1}, infection, "feed"),
            Reaction({stage: 1}, {"processed": 1}, "processing"),
            Reaction({stage: 1}, {}, "disposal"),
            Reaction({stage: 1}, {following: 1}, "progress"),
        ]
    if parameters.has_imports:
        reactions += [
            Reaction({}, {"S": 1}, "clean_imports"),
            Reaction({}, {stages[0]: 1}, "infected_imports"),
            Reaction({"S": 1}, newly_infected, "imported_feed"),
        ]

    def constants(rates: BseRates) -> dict[str, float]:
        return {
            "birth": rates.birth_rate,
            "slaughter": rates.slaughter_rate,
            "processing": rates.processing_rate,
            "disposal": rates.disposal_rate,
            "progress": count * rates.onset_rate,
            "feed": rates.exposure * rates.processing_rate,
            "clean_imports": rates.imported_cattle * (1 - rates.source_prevalence),
            "infected_imports": rates.imported_cattle * rates.source_prevalence,
            "imported_feed": rates.exposure * rates.imported_meal * rates.source_prevalence,
        }

    counters = ("cases", "infections", "processed")
    seeded = {"S": parameters.herd - parameters.infected, stages[0]: parameters.infected}
    return ReactionNetwork(
        initial={name: seeded.get(name, 0) for name in ("S", *stages, *counters)},
        reactions=tuple(reactions),
        constants=parameters.rates.map(constants),
        sums={"susceptible": ("S",), "infected": stages} | {name: (name,) for name in counters},
        infected=stages,
    )


def importing_from(
    source: BseParameters, country: BseParameters, until: float, lead: float = 0.0
) -> BseParameters:
    """Return a country's parameters with the prevalence of its source filled in.

    The prevalence ξ = I/(S + I) comes from the source's own ODE, whose clock reads `lead` at the
    country's time 0. Before the source's start it is 0.
    """
    starts: list[float] = []
    for start, end, rates in country.rates.spans(until):
        trading = rates.imported_cattle or rates.imported_meal
        starts += np.arange(start, end, PREVALENCE_STEP).tolist() if trading else [start]
    edges = np.array([*starts, until])
    middles = lead + (edges[:-1] + edges[1:]) / 2
    susceptible, infected = ode.solve(bse_network(source), np.maximum(middles, 0.0))[:2]
    prevalence = (
        (middles >= 0) * infected / np.maximum(susceptible + infected, np.finfo(float).tiny)
    )
    values = (
        replace(country.rates.at(start), source_prevalence=float(share))
        for start, share in zip(starts, prevalence, strict=True)
    )
    return replace(country, rates=Timeline(tuple(starts), tuple(values)))
