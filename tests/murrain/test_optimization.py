import numpy as np
import pandas as pd
import pytest
from scipy import stats

import murrain
from murrain.optimization.racing import Objective
from tests.spatial_support import SEVEN_FARMS, spatial
from tests.support import Z, model, simulate


def test_the_search_comes_near_the_optimum_and_writes_a_scenario_that_runs(cli, tmp_path):
    found = cli.json(
        "optimize", SEVEN_FARMS, "--seed", 1, "-n", 8000, "--capacities", "0,inf", "--out", "out"
    )
    best = found["best"]
    assert best["low"] < 1.06 * 4619.451665
    assert best["saving"] > Z * best["saving_error"]
    assert found["by_capacity"][0]["value"] > found["by_capacity"][-1]["value"]
    rerun = cli.json(
        "run", "out/scenario.toml", "-n", 8000, "--seed", found["fresh_seed"], "--no-report"
    )
    assert sum(
        rerun["outcomes"][name]["mean"] for name in ("cost", "cost_outstanding")
    ) == pytest.approx(best["value"])
    assert found["fresh_seed"] != found["seed"]
    runs = pd.read_csv(tmp_path / "out/rules_tried.csv")["runs"]
    assert runs.median() <= runs.max() / 4
    assert (tmp_path / "out/report.html").read_text(encoding="utf-8").count("<img") == 4


def test_a_bridge_farm_is_found_and_a_useless_cull_is_not():
    # Only farm 2 can carry infection on to the giant.
    kernel = {"shape": "table", "distances_km": [0, 1.2], "values": [30, 30]}
    bridge = spatial([(0, 0, 5), (1, 0, 5), (2, 0, 5000)], {"kernel": kernel, "vaccine": None})
    assert murrain.optimize(bridge.scenario, n=500, seed=1, capacities=[])["best"][
        "value"
    ] == pytest.approx(50)
    harmless = murrain.load(SEVEN_FARMS, {"kernel.height": 1e-9})
    assert (
        murrain.optimize(harmless, n=200, seed=1, capacities=[])["best"]["policy"]
        == "Cull confirmed farms only"
    )


def test_the_objective_changes_the_answer():
    scenario = murrain.load("fmd-village", {"control": {}})
    cheap, quick = (
        murrain.optimize(scenario, objective=goal, n=1000, seed=1, capacities=[])["best"]
        for goal in ("cost", "duration")
    )
    assert quick["duration"] == 1
    assert cheap["cost"] < quick["cost"]


def test_too_few_teams_do_not_look_cheap_because_the_run_ends_first():
    scenario = murrain.load("fmd-village", {"control.capacity_covers": "all", "duration": 15})
    found = murrain.optimize(scenario, n=200, seed=1, capacities=[20, 800])
    values = [row["value"] for row in found["by_capacity"]]
    assert values[0] > values[-1]
    assert "at other capacities are not over" in " ".join(found.page.answer)


def test_cvar_is_the_mean_of_the_worst_runs():
    costs = stats.expon.ppf((np.arange(10_000) + 0.5) / 10_000)
    assert Objective("cvar", 0.1).scores(pd.DataFrame({"cost": costs})).mean() == pytest.approx(
        1 + np.log(10), rel=1e-3
    )


def test_with_few_runs_it_says_that_rules_cannot_be_told_apart():
    found = murrain.optimize(SEVEN_FARMS, n=30, seed=1, capacities=[])
    assert found["tied_with_best"]
    assert "cannot be told apart" in repr(found)


def test_the_search_reports_progress_on_a_realistic_outbreak():
    calls = []
    found = murrain.optimize(
        "fmd-miyazaki", n=24, seed=1, capacities=[], progress=lambda *done: calls.append(done)
    )
    assert calls[-1][0] == calls[-1][1]
    outcomes = simulate(model(found.scenario), 24, seed=found["fresh_seed"]).outcomes
    assert (outcomes["cost"] + outcomes["cost_outstanding"]).mean() == pytest.approx(
        found["best"]["value"]
    )
