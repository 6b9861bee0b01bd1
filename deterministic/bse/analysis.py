"""What the BSE equations imply: regimes, thresholds, and the epidemic's first and last dates."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from deterministic.arrays import Floats
from deterministic.bse.network import bse_network
from deterministic.bse.parameters import BseParameters, BseRates
from deterministic.integration import integrate
from deterministic.reactions import ode
from deterministic.reactions.kinetics import Kinetics
from deterministic.timeline import Timeline

Regime = Literal["single-epidemic", "endemic", "unbounded"]
FOLLOW_UP_MONTHS = 2400


@dataclass(frozen=True)
class Thresholds:
    """Where one set of rates leads, imports aside.

    Attributes:
        regime: One epidemic in a declining herd, a stable endemic point, or unbounded growth.
        threshold: S*. With one stage, infection rises exactly while more cattle are uninfected.
        endemic_infected: I* at the endemic point, if there is one.
        susceptible_limit: What S tends to while infection grows without bound.
    """

    regime: Regime
    threshold: float
    endemic_infected: float | None = None
    susceptible_limit: float | None = None


def months_incubating(rates: BseRates, stages: int, growth: float = 0.0) -> float:
    """Return an infected animal's expected months alive, discounted at a growth rate."""
    progress = stages * rates.onset_rate
    leaving = rates.slaughter_rate + progress + growth
    if leaving <= 0:
        return math.inf
    return sum((progress / leaving) ** stage for stage in range(stages)) / leaving


def thresholds(rates: BseRates, stages: int = 1) -> Thresholds:
    """Classify a set of rates. With one stage these are the paper's three patterns."""
    feed = rates.exposure * rates.processing_rate
    lifetime = months_incubating(rates, stages)
    threshold = 1 / (feed * lifetime) if feed else math.inf
    herd_growth = rates.birth_rate - rates.slaughter_rate
    if herd_growth <= 0:
        return Thresholds("single-epidemic", threshold)
    if not feed:
        return Thresholds("unbounded", threshold)
    if rates.birth_rate < 1 / lifetime:
        return Thresholds(
            "endemic", threshold, threshold * herd_growth / (1 / lifetime - rates.birth_rate)
        )
    return Thresholds("unbounded", threshold, susceptible_limit=rates.birth_rate / feed)


def growth_rate(parameters: BseParameters) -> float:
    """Return the monthly growth of a rare infection in the first conditions."""
    network = bse_network(parameters.in_first_conditions())
    state = np.zeros(len(network.initial))
    state[network.index["S"]] = parameters.herd - parameters.infected
    stages = [network.index[name] for name in network.infected]
    jacobian = Kinetics(network).jacobian(state, network.rate_constants.values[0])
    return float(np.linalg.eigvals(jacobian[np.ix_(stages, stages)]).real.max())


@dataclass(frozen=True)
class Milestones:
    """The epidemic's first and last times in the ODE, in months; NaN where there is none.

    Attributes:
        origin: When one animal was infected, running the first conditions backwards.
        first_monthly_infection: When, likewise, new infections reached one a month.
        last_monthly_case: When cases fall under one a month for good.
        last_infected: When under one animal is incubating for good.
    """

    origin: float
    first_monthly_infection: float
    last_monthly_case: float
    last_infected: float


def milestones(parameters: BseParameters) -> Milestones:
    """Run the ODE backwards to its origin, and forwards to its end in the last conditions."""
    times = np.arange(0.0, parameters.rates.starts[-1] + FOLLOW_UP_MONTHS, 0.25)
    _, infected, cases, *_ = ode.solve(bse_network(parameters), times)
    return Milestones(
        *_origin(parameters),
        last_monthly_case=_last_fall_through_one(times, np.gradient(cases, times)),
        last_infected=_last_fall_through_one(times, infected),
    )


def _last_fall_through_one(times: Floats, values: Floats) -> float:
    above = np.flatnonzero(values >= 1)
    if not len(above) or above[-1] == len(times) - 1:
        return math.nan
    after, before = above[-1] + 1, above[-1]
    return float(np.interp(1.0, values[[after, before]], times[[after, before]]))


def _origin(parameters: BseParameters) -> tuple[float, float]:
    growth = growth_rate(parameters)
    if growth <= 1e-4 or parameters.infected < 1 or parameters.has_imports:
        return math.nan, math.nan
    rates = parameters.rates.values[0]
    feed = rates.exposure * rates.processing_rate
    # Stages run backwards are unstable, so they are lumped at their mix during steady growth.
    removal = 1 / months_incubating(rates, parameters.incubation_stages, growth) - growth

    def backwards(state: Floats, _: None) -> Floats:
        susceptible, infected = state[0], math.exp(state[1])
        births = rates.birth_rate * (susceptible + infected)
        losses = (rates.slaughter_rate + feed * infected) * susceptible
        return np.array([losses - births, removal - feed * susceptible])

    start = np.array([parameters.herd - parameters.infected, math.log(parameters.infected)])

    def months_ago(infections: bool) -> float:
        def log_level(months: float) -> float:
            state = integrate(backwards, start, Timeline.constant(None), np.array([months]))
            return float(state[1, 0] + (math.log(feed * state[0, 0]) if infections else 0.0))

        longest = 4 * (log_level(0.0) + 1) / growth
        if log_level(0.0) < 0 or log_level(longest) > 0:
            return math.nan
        return float(brentq(log_level, 0.0, longest, xtol=1e-6))

    return -months_ago(infections=False), -months_ago(infections=True)
