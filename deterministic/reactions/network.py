"""The declaration of a reaction network."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from deterministic.arrays import Floats
from deterministic.timeline import Timeline


@dataclass(frozen=True)
class Reaction:
    """One kind of event.

    Attributes:
        reactants: The individuals it takes, by species.
        products: The individuals it leaves, by species.
        rate: The name of its rate constant.
        powers: Its rate is the constant times each of these counts to its whole power, which may
            be negative. If absent the rate is mass action, and `2 X` goes as X(X − 1).
    """

    reactants: Mapping[str, int]
    products: Mapping[str, int]
    rate: str
    powers: Mapping[str, int] | None = None

    @property
    def orders(self) -> Mapping[str, int]:
        """The power of each species in the rate, when counts are large."""
        return self.reactants if self.powers is None else self.powers

    @property
    def change(self) -> dict[str, int]:
        """What one event adds to each species."""
        net = {
            name: self.products.get(name, 0) - self.reactants.get(name, 0)
            for name in (*self.reactants, *self.products)
        }
        return {name: amount for name, amount in net.items() if amount}

    def __str__(self) -> str:
        return f"{_side(self.reactants)} -> {_side(self.products)}"

    def rate_formula(self) -> str:
        """Return the rate as text."""
        factors = (name if n == 1 else f"{name}^{n}" for name, n in self.orders.items())
        return "·".join((self.rate, *factors))


def _side(counts: Mapping[str, int]) -> str:
    return " + ".join(name if n == 1 else f"{n} {name}" for name, n in counts.items()) or "0"


@dataclass(frozen=True)
class ReactionNetwork:
    """Species, reactions and rate constants: all that the ODE and the engines need.

    Attributes:
        initial: The count of each species at time 0.
        reactions: The events.
        constants: The rate constants by name, over time.
        sums: The variables to report, each a sum of species. If empty, the species themselves.
        infected: The species that carry infection, for branching theory.
        hosts: For a species that dies with the last of another, that other.
    """

    initial: Mapping[str, float]
    reactions: tuple[Reaction, ...]
    constants: Timeline[Mapping[str, float]]
    sums: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    infected: tuple[str, ...] = ()
    hosts: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each species' position in a state vector."""
        return {name: position for position, name in enumerate(self.initial)}

    @cached_property
    def variables(self) -> Mapping[str, tuple[str, ...]]:
        """The species that make up each reported variable."""
        return self.sums or {name: (name,) for name in self.initial}

    @property
    def initial_state(self) -> Floats:
        """The counts at time 0."""
        return np.array(list(self.initial.values()), dtype=float)

    @cached_property
    def rate_constants(self) -> Timeline[Floats]:
        """Each reaction's constant, over time."""
        return self.constants.map(
            lambda values: np.array([values[reaction.rate] for reaction in self.reactions], float)
        )

    def as_reactions(self) -> list[str]:
        """Return each reaction with its rate, as text."""
        width = max((len(str(reaction)) for reaction in self.reactions), default=0)
        return [
            f"{reaction!s:{width}}  at {reaction.rate_formula()}" for reaction in self.reactions
        ]

    def as_equations(self) -> list[str]:
        """Return each species' differential equation, as text."""
        terms: dict[str, list[str]] = {name: [] for name in self.initial}
        for reaction in self.reactions:
            for name, amount in reaction.change.items():
                size = "" if abs(amount) == 1 else f"{abs(amount)}·"
                terms[name].append(f"{'+' if amount > 0 else '-'} {size}{reaction.rate_formula()}")
        return [
            f"{name}' = {' '.join(parts).removeprefix('+ ') or 0}" for name, parts in terms.items()
        ]

    def __str__(self) -> str:
        return "\n".join((*self.as_reactions(), "", *self.as_equations()))
