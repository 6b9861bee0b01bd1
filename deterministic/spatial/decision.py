"""Yoshida, Kobayashi and Abe's decision problem, and policies for it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from deterministic.arrays import Bools, Floats, Ints, Numbers
from deterministic.errors import InputError
from deterministic.spatial.parameters import SpatialParameters

MOST_FARMS = {3: 16, 4: 12}  # by the number of states that a farm can be in
_ALTERNATIVE = "`murrain optimize` without --exact searches over rules at any size."

Action = tuple[Iterable[int], Iterable[int]]


@dataclass(frozen=True, eq=False)
class PolicyTable:
    """An action for every state.

    A state's number has one digit a farm, the first farm's lowest. In base 3 the digits are culled,
    susceptible, confirmed; in base 4 they are culled, vaccinated, susceptible, confirmed.

    Attributes:
        base: 3, or 4 with a vaccine.
        actions: By state, the farms to cull (row 0) and to vaccinate (row 1), one bit each.
    """

    base: int
    actions: NDArray[np.uint16]

    def action(
        self, confirmed: Bools, vaccinated: Bools, culled: Bools
    ) -> tuple[list[int], list[int]]:
        """Return the farms to cull and to vaccinate in a state."""
        digits = np.select([culled, confirmed, vaccinated], [0, self.base - 1, 1], self.base - 2)
        cull, vaccinate = self.actions[:, digits @ self.base ** np.arange(len(digits))].tolist()
        return _members(cull), _members(vaccinate)


def _members(bits: int) -> list[int]:
    return [farm for farm in range(bits.bit_length()) if bits >> farm & 1]


@dataclass(frozen=True, eq=False)
class DecisionProblem:
    """A small region in which every infected farm is confirmed, and culled, the next day.

    Attributes:
        hazards: s·t·K, a row a source and a column a farm.
        head: m.
        cull_costs: (c + v)·m.
        vaccine_costs: w·m.
        efficacy: The vaccine's, or None if there is none.
        capacity: L, the most head culled pre-emptively on a day.
        discount: 1 / (1 + r).
        first_farms: Those confirmed on day 0.
    """

    hazards: Floats
    head: Ints
    cull_costs: Floats
    vaccine_costs: Floats
    efficacy: float | None
    capacity: float
    discount: float
    first_farms: tuple[int, ...]

    @staticmethod
    def of(parameters: SpatialParameters) -> "DecisionProblem":
        """Return an outbreak's decision problem, or say why it has none that can be solved."""
        farms, vaccine = len(parameters.landscape), parameters.vaccine
        if farms > MOST_FARMS[4 if vaccine else 3]:
            raise InputError(
                f"{farms:,} farms are too many to solve exactly: the limit is {MOST_FARMS[3]}, or"
                f" {MOST_FARMS[4]} with a vaccine. {_ALTERNATIVE}"
            )
        if unmet := _unmet_assumptions(parameters):
            raise InputError(
                "The exact solution holds under the paper's assumptions, and needs"
                f" {'; '.join(unmet)}. {_ALTERNATIVE}"
            )
        return DecisionProblem(
            hazards=parameters.hazards(np.arange(farms)),
            head=parameters.landscape.head,
            cull_costs=parameters.cull_costs,
            vaccine_costs=parameters.vaccine_costs,
            efficacy=vaccine.efficacy if vaccine else None,
            capacity=parameters.control.measures.at(0).cull_capacity,
            discount=1 / (1 + parameters.costs.discount_rate),
            first_farms=parameters.first_farms,
        )

    @property
    def base(self) -> int:
        """How many states a farm can be in."""
        return 3 if self.efficacy is None else 4

    @property
    def states(self) -> int:
        """How many states the region can be in."""
        return int(self.base ** len(self.head))

    @property
    def first_digits(self) -> Ints:
        """The state on day 0, a digit a farm."""
        return self.base - 2 + np.isin(np.arange(len(self.head)), self.first_farms).astype(np.int64)

    @cached_property
    def all_digits(self) -> Numbers:
        """Every state, a row each."""
        return np.indices([self.base] * len(self.head), np.int8).reshape(len(self.head), -1)[::-1].T

    def table_of(self, cull: Bools, vaccinate: Bools) -> PolicyTable:
        """Return the policy with these actions, by state and farm, having checked that it may."""
        digits = self.all_digits
        outbreak = (digits == self.base - 1).any(axis=1, keepdims=True)
        cull = cull & outbreak & (digits > 0) & (digits < self.base - 1)
        vaccinate = vaccinate & outbreak & (digits == self.base - 2)
        if (cull @ self.head > self.capacity).any():
            raise InputError(
                f"The policy culls more than the capacity of {self.capacity:g} head on one day."
            )
        if (vaccinate & (cull | (self.efficacy is None))).any():
            raise InputError(
                "The policy vaccinates a farm that it culls, or vaccinates with no vaccine."
            )
        return PolicyTable(
            self.base,
            (np.array([cull, vaccinate]) @ (1 << np.arange(len(self.head)))).astype(np.uint16),
        )

    def tabulate(self, policy: Callable[[Bools, Bools, Bools], Action]) -> PolicyTable:
        """Return the table of any policy.

        Args:
            policy: Given which farms are confirmed, vaccinated and culled, returns the positions of
                those to cull and of those to vaccinate.
        """
        cull, vaccinate = np.zeros((2, *self.all_digits.shape), bool)
        for state, digits in enumerate(self.all_digits):
            if (confirmed := digits == self.base - 1).any():
                to_cull, to_vaccinate = policy(
                    confirmed, (digits == 1) & (self.base == 4), digits == 0
                )
                cull[state, list(to_cull)] = vaccinate[state, list(to_vaccinate)] = True
        return self.table_of(cull, vaccinate)


def _unmet_assumptions(parameters: SpatialParameters) -> list[str]:
    disease, control, vaccine = parameters.disease, parameters.control, parameters.vaccine
    measures = control.measures.values
    assumptions = {
        "latent_days = 0": all(delay.is_always(0) for delay in disease.latent),
        "detection_days = 0": disease.detection.is_always(0),
        "no first_detection_days": not disease.first_detection
        or disease.first_detection.is_always(0),
        "cull_days = 1": disease.cull.is_always(1),
        "no background_hazard": not disease.background_hazard,
        "named first farms (outbreak.farms)": not parameters.random_first_farms,
        'capacity_covers = "preemptive"': not control.confirmed_can_queue,
        "no [[changes]]": len(set(measures)) == 1,
        "no movement zone or tracing": not (
            measures[0].movement_zone_km or measures[0].tracing_chance
        ),
        "a vaccine with no delay, capacity or later cull": not vaccine
        or (
            not vaccine.delay_days
            and not vaccine.cull_after_days
            and measures[0].vaccine_capacity == math.inf
        ),
    }
    return [assumption for assumption, holds in assumptions.items() if not holds]
