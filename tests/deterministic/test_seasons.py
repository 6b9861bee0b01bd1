import math
from decimal import Decimal, getcontext

import numpy as np
import pytest
from scipy import optimize

import murrain
from deterministic.seasons import final_size
from tests.support import FORMAT

SEASONS = FORMAT / "seasons.toml"


@pytest.mark.parametrize(
    ("r", "size"),
    [(1 + 1e-9, 2e-9), (1.0008, 0.001598294925), (2, 0.796812130020), (1, 0), (0.5, 0)],
)
def test_check_values_of_the_root(r, size):
    assert final_size(math.log(r)) == pytest.approx(size, rel=1e-6 if size < 1e-6 else 1e-9, abs=0)


@pytest.mark.parametrize("size", [1e-14, 1e-8, 1e-3, 0.0296, 0.03, 0.4, 0.999999])
def test_the_root_keeps_its_digits(size):
    getcontext().prec = 60
    log_r = (-(1 - Decimal(size)).ln() / Decimal(size)).ln()
    assert final_size(float(log_r)) == pytest.approx(size, rel=1e-12, abs=0)


def test_the_orbit_follows_the_equations():
    scenario = murrain.load(SEASONS, {"duration": 15, "changes": [{"at": 9, "r0": 1.3}]})
    sizes = scenario["initial.sizes"]
    for season in range(1, 16):
        r = (1.3 if season >= 9 else 1.066654632) * math.exp(
            np.dot(scenario["parameters.memory"], sizes[:-6:-1])
        )
        sizes.append(
            optimize.brentq(lambda z, r=r: 1 - math.exp(-r * z) - z, 1e-6, 1, xtol=1e-15)
            if r > 1
            else 0
        )
    np.testing.assert_allclose(murrain.solve(scenario)["size"], sizes[4:], atol=1e-9)


def test_the_influenza_orbit_is_quasi_periodic():
    found = murrain.analyze(SEASONS)
    assert (found["regime"], found["period"]) == ("quasi-periodic", None)
    assert abs(found["lyapunov"]) < 2e-6
    assert found["share_without_epidemic"] == pytest.approx(0.382, abs=5e-4)
    assert 0.06 < found["size_range"][1] < 0.061


def test_the_gastroenteritis_maps():
    short = murrain.analyze("seasons-gastro")
    (point,) = short["fixed_points"]
    assert short["mean_size"] == pytest.approx(0.01459, abs=5e-6) == point["size"]
    assert short["lyapunov"] == pytest.approx(math.log(point["multiplier"]))
    assert murrain.analyze("seasons-gastro-long")["size_range"] == [0, 0]


def test_one_season_of_memory_gives_a_point_or_a_two_cycle():
    scenario = murrain.load("seasons-gastro", {"parameters.r0": 2})
    found = murrain.analyze(scenario, bifurcation={"parameters.memory.0": [-0.3, -3]})
    assert found.tables["bifurcation"].groupby("parameters.memory.0").size().to_dict() == {
        -0.3: 1,
        -3: 2,
    }
    assert murrain.analyze(scenario.with_values({"parameters.memory": [-3]}))["period"] == 2


def test_the_geometric_form_is_the_long_list():
    forms = ({"strength": 1.5, "decay": 0.6}, [-1.5 * 0.6**lag for lag in range(200)])
    geometric, listed = (
        murrain.solve(murrain.load(SEASONS, {"parameters.memory": form})) for form in forms
    )
    np.testing.assert_allclose(geometric, listed, atol=1e-12)
