"""The family of rules that the search ranges over."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import get_args

import numpy as np
from scipy.spatial import KDTree

from deterministic.spatial.parameters import Priority, SpatialParameters
from murrain.reporting.numbers import percent
from scenarios.scenario import Scenario

_NEIGHBOUR_RANKS = (1, 2, 3, 4, 6, 8, 16, 32, 64, 128, 256)
_LOOKAHEADS = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0)
_PRIORITY_WORDS = {
    "nearest": "nearest first",
    "risk": "highest risk first",
    "risk-per-head": "highest risk per head first",
}


@dataclass(frozen=True)
class Rule:
    """Values for the scenario's `control` keys of the same names."""

    ring_cull_km: float = 0.0
    ring_vaccine_km: float = 0.0
    risk_threshold: float = 1.0
    lookahead: float = 0.0
    priority: Priority = "oldest"

    @staticmethod
    def of(scenario: Scenario) -> "Rule":
        """Return the rule that a scenario has."""
        return Rule(**{key: scenario[f"control.{key}"] for key in asdict(Rule())})

    def applied_to(self, scenario: Scenario) -> Scenario:
        """Return a scenario under this rule."""
        return scenario.with_values(
            {f"control.{key}": value for key, value in asdict(self).items()}
            | {"control.policy": None}
        )

    @property
    def family(self) -> str:
        """Which measures it uses."""
        used = {
            "ring cull": self.ring_cull_km,
            "risk threshold": self.risk_threshold < 1,
            "look-ahead": self.lookahead,
            "ring vaccination": self.ring_vaccine_km,
        }
        names = [name for name, value in used.items() if value]
        return "mixed" if len(names) > 1 else names[0] if names else "confirmed only"

    def __str__(self) -> str:
        parts = {
            f"cull within {self.ring_cull_km:g} km": self.ring_cull_km,
            f"cull above {percent(self.risk_threshold)} daily risk": self.risk_threshold < 1,
            f"act where it pays (look-ahead {self.lookahead:g})": self.lookahead,
            f"vaccinate within {self.ring_vaccine_km:g} km": self.ring_vaccine_km,
        }
        words = [text for text, used in parts.items() if used] or ["cull confirmed farms only"]
        if self.priority in _PRIORITY_WORDS:
            words.append(_PRIORITY_WORDS[self.priority])
        return ", ".join(words).capitalize()


def _tidy(value: float) -> float:
    return float(f"{value:.2g}")


class RuleSpace:
    """Rules that suit one landscape: radii that take in so many neighbours, and their risks."""

    def __init__(self, parameters: SpatialParameters) -> None:
        farms, measures = parameters.landscape, parameters.control.measures.values
        stocked = np.flatnonzero(farms.head)
        sample = stocked[:: -(-len(stocked) // 2000)]
        ranks = [rank + 1 for rank in _NEIGHBOUR_RANKS if rank < len(stocked)] or [1]
        straight, places = KDTree(farms.points[stocked]).query(farms.points[sample], k=ranks)
        km = farms.along_ground(straight)
        hazards = (
            parameters.kernel(km)
            * farms.susceptibility[stocked[places]]
            * farms.infectivity[sample, None]
        )
        radii = sorted({_tidy(max(radius, 0.01)) for radius in np.median(km, axis=0)})
        risks = -np.expm1(
            -np.append(np.median(hazards[:, :9], axis=0), np.quantile(hazards[:, 0], [0.75, 0.95]))
        )
        self.cull_radii = [_tidy(radii[0] / 2), *radii[:9]]
        self.vaccine_radii = (radii[3:] if len(radii) > 8 else radii) if parameters.vaccine else []
        self.thresholds = sorted(
            {_tidy(risk) for risk in risks if 1e-9 < risk < 0.99}, reverse=True
        )
        self.has_queue = any(min(m.cull_capacity, m.vaccine_capacity) < np.inf for m in measures)

    def opening(self) -> list[Rule]:
        """Return a coarse spread of rules, the simplest first."""
        culls = [Rule(ring_cull_km=km) for km in self.cull_radii]
        culls += [Rule(risk_threshold=risk) for risk in self.thresholds]
        culls += [Rule(lookahead=weight) for weight in _LOOKAHEADS]
        rules = [*culls, *(Rule(ring_vaccine_km=km) for km in self.vaccine_radii)]
        rules += [
            replace(rule, ring_vaccine_km=km)
            for km in self.vaccine_radii[1::3]
            for rule in culls[1::3]
        ]
        if self.has_queue:
            rules += [replace(rule, priority="risk-per-head") for rule in rules[1::2]]
        return [Rule(), *filter(_is_distinct, rules)]

    def around(self, rule: Rule, step: float) -> list[Rule]:
        """Return the rules one change away: a number moved by a factor, or a measure added or dropped."""
        return [other for other in self._changes(rule, step) if _is_distinct(other)]

    def _changes(self, rule: Rule, step: float) -> Iterator[Rule]:
        choices = {
            "ring_cull_km": self.cull_radii[:3],
            "ring_vaccine_km": self.vaccine_radii[::2],
            "risk_threshold": self.thresholds[:4:2],
            "lookahead": _LOOKAHEADS[:4:2],
        }
        for key, untried in choices.items():
            value, off = getattr(rule, key), getattr(Rule(), key)
            values = untried if value == off else [_tidy(value / step), _tidy(value * step), off]
            for new in values:
                yield replace(rule, **{key: min(new, 1.0) if key == "risk_threshold" else new})  # type: ignore[arg-type]
        for priority in get_args(Priority) if self.has_queue else ():
            yield replace(rule, priority=priority)


def _is_distinct(rule: Rule) -> bool:
    """Return False for a rule that a simpler one matches."""
    hidden_ring = 0 < rule.ring_vaccine_km <= rule.ring_cull_km
    return not hidden_ring and rule.family != "confirmed only"
