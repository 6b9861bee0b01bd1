import sys

import numpy as np
import pandas as pd
import pytest

import murrain
from tests.support import FORMAT

# With no deaths, X at the end is 1,000 plus 10·a·b: each of a makers adds to it at the rate b.
PRODUCT = {
    "model": "reactions",
    "duration": 10,
    "initial": {"X": 1000, "Maker": 100},
    "parameters": {"making": 1.0, "idle": 1.0},
    "reactions": [{"equation": "Maker -> Maker + X", "rate": "making"}],
}
BOX = {"initial.Maker": [0, 1000], "parameters.making": [1, 2], "parameters.idle": [0, 1]}


def effects(found):
    return found.tables["sensitivity"].query("outcome == 'final_X'").set_index("key")


@pytest.mark.parametrize("options", [{"limit": True, "samples": 256}, {"n": 1, "samples": 64}])
def test_sobol_indices_of_a_product(options):
    # For independent a and b, Var(ab) = Var(a)·E[b]² + Var(b)·E[a]² + Var(a)·Var(b).
    alone_a, alone_b, both = 1.5**2 / 12, 0.5**2 / 12, 1 / 144
    total = alone_a + alone_b + both
    found = effects(murrain.sweep(PRODUCT, BOX, method="sobol", seed=1, **options)).loc[list(BOX)]
    expected = {"first_order": [alone_a, alone_b, 0], "effect": [alone_a + both, alone_b + both, 0]}
    for index, values in expected.items():
        assert (np.abs(found[index] - np.array(values) / total) <= found[f"{index}_margin"]).all()
    assert found["effect_margin"].max() < 0.5


def test_morris_finds_a_linear_effect_exactly():
    found = effects(
        murrain.sweep(
            PRODUCT,
            {"parameters.making": [1, 2], "parameters.idle": [0, 1]},
            method="morris",
            limit=True,
            seed=1,
        )
    )
    np.testing.assert_allclose(found[["effect", "sigma"]], [[1000, 0], [0, 0]], atol=1e-4)


def test_a_grid_is_tidy_and_its_points_are_those_of_run(cli, tmp_path):
    cli(
        "sweep",
        "sir",
        "--vary",
        "parameters.removal_days=2:4:3",
        "--vary",
        "method=exact,leap",
        "-n",
        300,
        "--seed",
        3,
        "--out",
        "out",
    )
    table = pd.read_csv(tmp_path / "out/sweep.csv")
    assert list(table)[:6] == [
        "point",
        "parameters.removal_days",
        "method",
        "outcome",
        "mean",
        "se",
    ]
    alone = murrain.run(murrain.load("sir", {"parameters.removal_days": 3}), 300, seed=3).outcomes[
        "farms_infected"
    ]
    row = table.query(
        "`parameters.removal_days` == 3 and method == 'exact' and outcome == 'farms_infected'"
    )
    assert (row["mean"].item(), row["se"].item()) == pytest.approx((alone.mean(), alone.sem()))
    assert (tmp_path / "out/report.html").read_text(encoding="utf-8").count("<img") == 2


def test_a_range_is_rounded_for_a_count_and_infinity_survives_json(cli):
    found = cli.json(
        "sweep",
        "fmd-village",
        "-n",
        2,
        "--vary",
        "size_factor=1:2:4",
        "--vary",
        "control.cull_capacity=100,inf",
    )
    assert {(row["size_factor"], row["control.cull_capacity"]) for row in found["results"]} == {
        (1, 100),
        (2, 100),
        (1, "inf"),
        (2, "inf"),
    }


def test_a_sensitivity_report_is_drawn(cli, tmp_path):
    cli(
        "sweep",
        "sir",
        "--method",
        "morris",
        "--samples",
        4,
        "--vary",
        "parameters.removal_days=2:4",
        "--vary",
        "species.all.susceptible=50:200",
        "--out",
        "out",
    )
    assert "<img" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "parameters.removal_days=3,-1"], "must be at least"),
        (["--vary", "parameters.removal=1,2"], "Did you mean"),
        (["--vary", "duration=5,inf", "--method", "morris"], "finite range"),
        (["--vary", "duration=1:2:x"], "LOW:HIGH"),
        (["--vary", "duration=5,6", "--method", "sobol", "--samples", 100], "power of two"),
        (["--vary", "duration=5:6:1000", "--vary", "size_factor=1:2:1000"], "200,000"),
    ],
)
def test_a_bad_sweep_is_refused(cli, arguments, message):
    assert message in cli.error("sweep", FORMAT / "farm-seir.toml", *arguments)


def test_a_missing_extra_gets_the_install_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "SALib.sample.morris", None)
    assert 'pip install ".[sensitivity]"' in cli.error(
        "sweep", "sir", "--vary", "duration=5,6", "--method", "morris"
    )
