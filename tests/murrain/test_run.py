import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import murrain
from abm.farm_seir.agents import Farm
from murrain.cli.output import Delivery
from scenarios.catalogue import builtin_names
from tests.support import FORMAT

ONE_OF_EACH = ("bse-imports", "flu-yamaguchi", "fmd-village", "patches-single", "patches-network")


@pytest.mark.parametrize("name", ["bse.toml", "farm-seir.toml", "reactions.toml"])
def test_the_result_folder(cli, tmp_path, name):
    printed = cli.json("run", FORMAT / name, "-n", 50, "--out", "out")
    folder = tmp_path / "out"
    manifest = json.loads((folder / "manifest.json").read_text())
    assert (manifest["format_version"], manifest["seed"]) == (1, printed["seed"])
    summary, runs = pd.read_csv(folder / "summary.csv"), pd.read_parquet(folder / "trajectories")
    assert list(summary) == ["time", "variable", "mean", "sd", "q05", "q50", "q95", "limit"]
    assert pd.read_csv(folder / "outcomes.csv")["replicate"].tolist() == list(range(50))
    limit = pd.read_csv(io.StringIO(cli("solve", FORMAT / name).stdout))
    for variable, rows in summary.groupby("variable"):
        by_time = runs.groupby("time")[variable]
        expected = [by_time.mean(), by_time.std(), by_time.quantile(0.05), limit[variable]]
        np.testing.assert_allclose(
            rows[["mean", "sd", "q05", "limit"]].T, expected, rtol=1e-9, atol=1e-9
        )
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert report.count("<img") >= 2
    assert "http" not in report.replace("http-equiv", "").split("base64")[0]
    (folder / "report.html").unlink()
    cli("report", folder)
    assert (folder / "report.html").read_text(encoding="utf-8") == report


@pytest.mark.parametrize("name", builtin_names())
def test_every_built_in_scenario_runs_and_is_analysed(name):
    short = {"duration": 20, "analysis_duration": 0} if name.startswith("patches") else {}
    scenario = murrain.load(name, short)
    result, findings = murrain.run(scenario, 3, seed=1), murrain.analyze(scenario)
    assert "Verdict" in repr(result)
    assert findings["regime"]
    if name in ONE_OF_EACH:
        assert "<img" in result._repr_html_()
        assert "<h2>" in findings._repr_html_()


@pytest.mark.parametrize(
    ("scenario", "engine", "n"),
    [("bse-uk", "fast", 60), ("fmd-kawaminami", "fast", 5000), ("sir", "mesa", 12)],
)
def test_one_seed_gives_identical_results_on_one_and_two_workers(scenario, engine, n):
    one, two = (
        murrain.run(scenario, n, seed=7, engine=engine, workers=workers) for workers in (1, 2)
    )
    for name in ("outcomes.csv", "summary.csv"):
        assert (one.folder / name).read_bytes() == (two.folder / name).read_bytes()
    assert not one.outcomes.equals(
        murrain.run(scenario, n, seed=8, engine=engine, workers=1).outcomes
    )


def test_a_failed_replicate_is_reported_and_keeps_its_row(cli, tmp_path, monkeypatch):
    catch = Farm.catch
    monkeypatch.setattr(Farm, "catch", lambda farm: 1 / 0 if farm.unique_id == 2 else catch(farm))
    ran = cli(
        "run",
        "sir",
        "--engine",
        "mesa",
        "--workers",
        1,
        "-n",
        30,
        "--seed",
        1,
        "--out",
        "out",
        status=1,
    )
    result = murrain.Result(tmp_path / "out")
    failed = result.failures["replicate"].tolist()
    assert 0 < len(failed) < 30
    assert "runs failed" in ran.stderr
    assert "ZeroDivisionError" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert result.outcomes.query("farms_infected.isna()")["replicate"].tolist() == failed
    assert sorted({*result.trajectories()["replicate"], *failed}) == list(range(30))


def test_an_existing_result_is_never_overwritten_unasked(cli, tmp_path):
    quick = ("run", "sir", "-n", 5, "--no-report")
    assert [cli.json(*quick)["out"] for _ in range(2)] == ["results/sir", "results/sir-2"]
    (tmp_path / "results/sir/notes.txt").write_text("mine")
    assert "is not empty" in cli.error(*quick, "--out", "results/sir")
    cli("run", "seir", "-n", 3, "--no-report", "--out", "results/sir", "--overwrite")
    assert murrain.Result("results/sir").trajectories()["replicate"].nunique() == 3
    assert (tmp_path / "results/sir/notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sir", "--set", "parameters.removal_days=-1"], "parameters.removal_days"),
        (["sir", "--set", "duration"], "should be written like"),
        (["sir", "-n", 0], "n: must be"),
        (["sir", "--seed", -1], "seed: must be"),
        (["sir", "--workers", 0], "workers: must be"),
        (["sir", "--resume"], "needs the folder"),
        (["sir", "--until-se", "farms=0.1"], "no 'farms'"),
        (["bse-uk", "-n", 100_000, "--set", "record_every=0.0004"], "GB of memory"),
        ([FORMAT / "reactions.toml", "--set", "parameters.birth=2"], "explodes"),
        (["bse-uk", "--method", "exact", "--set", "size_factor=1000"], "one by one"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, tmp_path, arguments, message):
    assert message in cli.error("run", *arguments)
    assert not list(tmp_path.iterdir())


def test_init_copies_a_scenario_that_runs(cli, tmp_path):
    assert "seir" in [row["name"] for row in cli.json("list")["scenarios"]]
    cli("init", "seir")
    assert "exists already" in cli.error("init", "seir")
    cli("init", "seir", "short.toml", "--set", "duration=3")
    assert cli.json("solve", "short.toml")["time"] == [0, 1, 2, 3]
    assert murrain.load(tmp_path / "seir.toml").fingerprint == murrain.load("seir").fingerprint


@pytest.mark.parametrize("word", ["--help", "list"])
def test_light_commands_load_no_heavy_library(word):
    command = [sys.executable, "-X", "importtime", "-m", "murrain", word]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports
    assert not [name for name in ("mesa", "numba", "pandas", "matplotlib") if name in imports]


def test_a_result_outlives_its_temporary_folder_once_saved(tmp_path):
    result = murrain.run("sir", 20, seed=1)
    assert "<img" in result._repr_html_()
    saved, outcomes, temporary = result.save(tmp_path / "kept"), result.outcomes, result.folder
    del result
    assert not temporary.exists()
    pd.testing.assert_frame_equal(saved.outcomes, outcomes)


def test_findings_never_land_on_a_folder_taken_meanwhile(cli, tmp_path):
    findings = murrain.analyze("sir")
    first, second = (Delivery(False, None, False, "same") for _ in range(2))
    third, fourth = (Delivery(False, tmp_path / "named", False) for _ in range(2))
    for deliver in (first, second, third, fourth):
        deliver(findings)
    assert len(list(tmp_path.rglob("findings.json"))) == 4


def test_overwriting_mixes_no_results_and_keeps_the_users_own_scenario(cli, tmp_path):
    cli("init", "sir", "out/scenario.toml")
    written = (tmp_path / "out/scenario.toml").read_text()
    cli("run", "out/scenario.toml", "-n", 2, "--out", "out", "--overwrite", "--no-report")
    cli("analyze", "seir", "--out", "out", "--overwrite")
    assert (tmp_path / "out/scenario-kept-1.toml").read_text() == written
    assert not (tmp_path / "out/outcomes.csv").exists()


def test_a_users_peak_is_seen_whatever_the_unit_of_time_or_the_species_name():
    reactions = [
        {"equation": "S + inf -> 2 inf", "rate": 0.15},
        {"equation": "inf -> 0", "rate": 50},
    ]
    yearly = {
        "model": "reactions",
        "time_unit": "year",
        "duration": 10,
        "initial": {"S": 1000, "inf": 10},
        "reactions": reactions,
    }
    result = murrain.run(yearly, 200, seed=1)
    # The SIR peak is N − (1 + ln R0)·S/R0, with R0 = 3; a random path's own maximum is a little higher.
    assert result.outcomes["peak_inf"].mean() == pytest.approx(
        1010 - (1 + np.log(3)) * 1000 / 3, rel=0.05
    )
    assert len(result.series("inf")) == 11


def test_changes_that_act_out_of_their_listed_order_are_noted(caplog):
    murrain.load("bse-uk", {"changes.0.at": "1991-01-01"})
    assert "not the order in which they are listed" in caplog.text
