from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import murrain
from deterministic.bse.analysis import thresholds
from deterministic.bse.network import bse_network
from deterministic.bse.parameters import BseParameters, BseRates
from deterministic.reactions import ode
from deterministic.timeline import Timeline
from tests.support import FORMAT

RATES = BseRates(
    birth_rate=0.025, processing_rate=0.02, disposal_rate=0.003, onset_rate=0.01, exposure=1e-4
)


def test_check_values():
    path = murrain.solve(FORMAT / "bse.toml").set_index("time")
    assert path["infected"].idxmax() == 51
    assert path["infected"].max() == pytest.approx(406_405, abs=0.5)
    assert path.loc[156, "infected"] == pytest.approx(36_173, abs=0.5)
    totals = path.loc[168, ["infections", "processed", "cases"]]
    np.testing.assert_allclose(totals, [762_216, 510_110, 195_620], atol=0.5)


def test_dates():
    found = murrain.analyze(FORMAT / "bse.toml")
    dates = found["dates"]
    assert found["worst_year_start"] == 36
    assert date(1981, 12, 1) < dates["origin"] < date(1982, 2, 1)
    assert date(1983, 1, 1) < dates["first_monthly_infection"] < date(1983, 4, 1)
    assert date(2014, 5, 1) < dates["last_monthly_case"] < date(2014, 8, 1)
    assert date(2026, 12, 1) < dates["last_infected"] < date(2027, 2, 1)


def test_the_papers_parameters_miss_the_yearly_cases_by_7467():
    scenario = murrain.load("bse-uk")
    cases = murrain.solve(scenario).set_index("time")["cases"]
    yearly = np.diff(cases[[0, *range(19, 176, 12)]])
    assert np.sqrt(np.mean((yearly - scenario["observed.0.values"][:14]) ** 2)) == pytest.approx(
        7467, abs=0.5
    )
    assert 1987 + yearly.argmax() == 1991


def long_run(rates, stages, months):
    parameters = BseParameters(20_000, 100, Timeline.constant(rates), stages)
    return ode.solve(bse_network(parameters), np.array([months]))[:2, 0]


def test_the_endemic_point_is_the_papers():
    found = thresholds(RATES)
    assert found.regime == "endemic"
    assert found.threshold == pytest.approx(0.033 / 2e-6)
    assert found.endemic_infected == pytest.approx(16_500 * 0.002 / 0.008)


@pytest.mark.parametrize("stages", [1, 4])
def test_each_regime_is_where_the_ode_goes(stages):
    endemic = replace(RATES, birth_rate=0.0235)
    found = thresholds(endemic, stages)
    np.testing.assert_allclose(
        long_run(endemic, stages, 1e5), [found.threshold, found.endemic_infected], rtol=1e-5
    )

    declining = replace(RATES, birth_rate=0.02)
    assert thresholds(declining, stages).regime == "single-epidemic"
    assert long_run(declining, stages, 1e4).max() < 1e-3

    growing = replace(RATES, birth_rate=0.05)
    susceptible, infected = long_run(growing, stages, 1000)
    assert thresholds(growing, stages).regime == "unbounded"
    assert infected > 1e9
    assert susceptible == pytest.approx(thresholds(growing, stages).susceptible_limit, rel=1e-4)


def test_imports_follow_the_papers_equations_with_continuous_prevalence():
    b, a, c, cattle, meal = 0.02273, 0.02311, 0.008333333333, 40.0, 25.0

    def slope(_, y):
        s0, i0, s, i = y
        xi = i0 / (s0 + i0)
        new0, new = 5.8e-7 * a * s0 * i0, 4.2e-7 * s * (a * i + xi * meal)
        return [
            b * (s0 + i0) - a * s0 - new0,
            new0 - (a + c) * i0,
            b * (s + i) - a * s - new + (1 - xi) * cattle,
            new - (a + c) * i + xi * cattle,
        ]

    expected = solve_ivp(slope, (0, 24), [12_458_500, 1500, 4.5e6, 0], rtol=1e-10, atol=1e-10).y[
        2:, -1
    ]
    values = {
        "changes": [],
        "duration": 24,
        "parameters.imported_cattle": cattle,
        "parameters.imported_meal": meal,
    }
    found = murrain.solve(murrain.load("bse-imports", values)).iloc[-1]
    np.testing.assert_allclose(found[["susceptible", "infected"]], expected, rtol=2e-4)
