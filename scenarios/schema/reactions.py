"""The keys of `model = "reactions"`, and the grammar of its equations."""

import re
from collections import Counter
from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from deterministic.errors import did_you_mean
from deterministic.reactions.network import Reaction, ReactionNetwork
from scenarios.clock import Clock
from scenarios.schema.base import Change, ScalableSettings
from scenarios.schema.fields import Count, Name, NonNegative, Table, problem

MOST_SPECIES = 1_000
MOST_REACTIONS = 10_000
MOST_REACTANTS = 10
_SPECIES = r"[^\W\d]\w*"


def parse_equation(equation: str) -> tuple[dict[str, int], dict[str, int]]:
    """Return the reactants and products of an equation such as "S + I -> 2 I"."""
    sides = re.split(r"-+>|→", equation)
    if len(sides) != 2:
        raise ValueError('needs one arrow, as in "S + I -> 2 I"')
    return _parse_side(sides[0]), _parse_side(sides[1])


def _parse_side(side: str) -> dict[str, int]:
    counts: Counter[str] = Counter()
    if side.strip() not in ("0", "∅"):
        for term in side.split("+"):
            match = re.fullmatch(rf"([1-9][0-9]{{0,5}})?\s*\*?\s*({_SPECIES})", term.strip())
            if not match:
                raise ValueError(
                    f"'{term.strip()}' is not like X or 2 X. An empty side is written 0"
                )
            counts[match[2]] += int(match[1] or 1)
    return dict(counts)


class ReactionEntry(Table):
    """One reaction, at the mass-action rate."""

    equation: str
    """Such as "S + I -> 2 I". An empty side is 0. "2 X -> …" has the rate k·X·(X − 1)."""
    rate: NonNegative | str
    """A number, or the name of a parameter."""


class ParameterChange(Change):
    """New values for any of the parameters, by name."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, NonNegative] = Field(init=False)


class ReactionsSettings(ScalableSettings):
    """Your own mass-action model."""

    time_unit: Literal["time unit", "day", "week", "month", "year"] = "time unit"
    """What rates are per. A calendar needs a real unit."""
    infected: list[str] = Field(default_factory=list)
    """The species that carry infection. Naming them turns on the die-out check."""
    initial: dict[Name, Count] = Field(min_length=1, max_length=MOST_SPECIES)
    """Every species, with its count at the start."""
    parameters: dict[Name, NonNegative] = Field(default_factory=dict)
    """Rate constants, by names of your choice."""
    reactions: list[ReactionEntry] = Field(min_length=1, max_length=MOST_REACTIONS)
    changes: list[ParameterChange] = Field(default_factory=list)

    @property
    def clock(self) -> Clock:
        """The unit of time, and the calendar."""
        return Clock(self.time_unit, self.start)

    def to_network(self) -> ReactionNetwork:
        """Return the network. Growing it by Ω divides a rate of order n by Ω^(n − 1)."""
        reactions, sources = [], {}
        for entry in self.reactions:
            reactants, products = parse_equation(entry.equation)
            factor = self.size_factor ** (1 - sum(reactants.values()))
            name = str(entry.rate) if factor == 1 else f"{factor:g}·{entry.rate}"
            sources[name] = (entry.rate, factor)
            reactions.append(Reaction(reactants, products, name))
        parameters = self.timeline(self.parameters, lambda old, change: old | change.new_values)
        return ReactionNetwork(
            initial={name: self.scaled_count(count) for name, count in self.initial.items()},
            reactions=tuple(reactions),
            constants=parameters.map(
                lambda values: {
                    name: factor * (values[rate] if isinstance(rate, str) else rate)
                    for name, (rate, factor) in sources.items()
                }
            ),
            infected=tuple(dict.fromkeys(self.infected)),
        )

    def _need_species(self, name: str, key: str) -> None:
        if name not in self.initial:
            raise problem(
                key, f"'{name}' is not under [initial]. {did_you_mean(name, self.initial)}"
            )

    def _need_parameter(self, name: str, key: str) -> None:
        if name not in self.parameters:
            hint = did_you_mean(name, self.parameters)
            raise problem(key, f"'{name}' is not under [parameters]; formulas are not read. {hint}")

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for name in self.initial:
            if name in ("time", "replicate") or not re.fullmatch(_SPECIES, name):
                raise problem(
                    f"initial.{name}",
                    "a species is one word that starts with a letter, and not 'time' or"
                    " 'replicate'",
                )
        for name in self.infected:
            self._need_species(name, "infected")
        for position, entry in enumerate(self.reactions):
            key = f"reactions.{position}.equation"
            try:
                reactants, products = parse_equation(entry.equation)
            except ValueError as error:
                raise problem(key, str(error)) from None
            if sum(reactants.values()) > MOST_REACTANTS:
                raise problem(key, f"has more than the limit of {MOST_REACTANTS} reactants")
            for name in (*reactants, *products):
                self._need_species(name, key)
            if isinstance(entry.rate, str):
                self._need_parameter(entry.rate, f"reactions.{position}.rate")
        for position, change in enumerate(self.changes):
            for name in change.new_values:
                self._need_parameter(name, f"changes.{position}.{name}")
        return self
