from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import murrain
from murrain import InputError
from murrain.fitting.estimation import Problem, summarise
from murrain.fitting.series import Series
from tests.support import FORMAT, covers, share_agrees

BSE, SEIR = FORMAT / "bse.toml", FORMAT / "farm-seir.toml"
STAGED = {"parameters.incubation_stages": 4, "parameters.onset_rate": 1 / 60}


class TestCurves:
    @pytest.mark.parametrize(
        ("values", "rmse", "peak_year"), [({}, 5810, 1991), (STAGED, 1200, 1992)]
    )
    def test_the_bse_refits(self, values, rmse, peak_year):
        yearly = pd.DataFrame(
            {"year": range(1987, 2008), "cases": murrain.load("bse-uk")["observed.0.values"]}
        )
        found = murrain.fit(murrain.load(BSE, values), yearly)
        assert found["rmse"] == pytest.approx(rmse, abs=1)
        assert found["peak_times"]["cases"] == 12 * (peak_year - 1986) + 7
        assert values or found["rmse_before"] == pytest.approx(7467, abs=1)

    def test_the_command_writes_a_report_and_a_scenario_that_runs(self, cli, tmp_path):
        found = cli.json(
            "fit", "bse-uk", "--until", 2000, "--free", "changes[1].exposure", "--out", "out"
        )
        assert found["observations"] == 14
        assert (
            murrain.load("out/scenario.toml")["changes.1.exposure"]
            == found["estimates"]["changes.1.exposure"]
        )
        assert cli.json("run", "out/scenario.toml", "-n", 3)["replicates"] == 3
        assert "<img" in (tmp_path / "out/report.html").read_text(encoding="utf-8")

    @pytest.mark.parametrize(
        ("scenario", "truth", "variables"),
        [
            (
                BSE,
                {"changes.0.exposure": 3.5e-7, "changes.1.at": 55.5, "parameters.infected": 1100},
                ["cases"],
            ),
            (
                SEIR,
                {"species.cattle.transmission": 0.003, "parameters.removal_days": 7.0},
                ["infectious"],
            ),
            (
                "predator-prey",
                {"parameters.predation": 0.0006, "changes.0.death": 1.1},
                ["Prey", "Predator"],
            ),
            (
                murrain.load(FORMAT / "patches.toml", {"duration": 12}),
                {"diffusion.host": 0.08, "initial.host.1": 0.45},
                ["host_2"],
            ),
        ],
    )
    def test_known_values_are_recovered(self, scenario, truth, variables):
        data = murrain.solve(murrain.load(scenario, truth))[["time", *variables]].iloc[1::2]
        assert murrain.fit(scenario, data, list(truth))["estimates"] == pytest.approx(
            truth, rel=2e-3
        )

    @pytest.mark.parametrize("likelihood", ["least-squares", "poisson", "negative-binomial"])
    def test_intervals_cover_as_often_as_they_claim(self, likelihood):
        scenario = murrain.load(
            FORMAT / "reactions.toml", {"initial.X": 400, "parameters.birth": 0.05}
        )
        times, rng, covered, too_sure = np.arange(1.0, 31), np.random.default_rng(1), 0, 0
        mean = 400 * np.exp(-0.06 * times)
        draw = {
            "least-squares": lambda: rng.normal(mean, 9),
            "poisson": lambda: rng.poisson(mean),
            "negative-binomial": lambda: rng.poisson(mean * rng.gamma(12, 1 / 12, 30)),
        }[likelihood]
        for _ in range(150):
            problem = Problem(
                scenario,
                ["parameters.death"],
                [Series("X", times, draw().astype(float))],
                likelihood,
            )
            dispersion = problem.dispersion_at(mean)
            point = problem.descend(problem.start, dispersion)[1]
            found = summarise(problem, point, problem.dispersion_at(problem.predict(point)))
            covered += covers(found.intervals["parameters.death"], 0.11)
            too_sure += abs(point[0] - 0.11) < found.errors["parameters.death"]
        assert share_agrees(covered, 150, 0.95)
        assert not share_agrees(too_sure, 150, 0.95)

    @pytest.mark.parametrize("month", ["{:%Y-%m}", "{:%b-%y}"])
    def test_new_cases_by_month_while_they_still_rise(self, month):
        months = [month.format(day) for day in pd.date_range("1986-06-01", periods=24, freq="MS")]
        cases = np.diff(
            murrain.solve(murrain.load(BSE, {"parameters.exposure": 5e-7}))["cases"][:25]
        )
        found = murrain.fit(
            BSE, pd.DataFrame({"Month": months, "New cases": cases}), "parameters.exposure"
        )
        assert found["estimates"]["parameters.exposure"] == pytest.approx(5e-7, rel=1e-4)

    def test_a_count_likelihood_works_on_a_running_totals_rises(self):
        mean = np.diff(
            murrain.solve(murrain.load(SEIR, {"parameters.removal_days": 8.0}))["removed"][:61]
        )
        data = pd.DataFrame(
            {"time": range(1, 61), "removed": np.random.default_rng(1).poisson(mean).cumsum()}
        )
        for likelihood in ("poisson", "negative-binomial"):
            found = murrain.fit(SEIR, data, ["parameters.removal_days"], likelihood=likelihood)
            assert (
                abs(found["estimates"]["parameters.removal_days"] - 8)
                < 4 * found["errors"]["parameters.removal_days"]
                < 4
            )

    def test_keys_that_the_data_cannot_tell_apart_get_a_warning(self):
        times = np.arange(1, 30)
        data = pd.DataFrame(
            {"time": times, "X": np.random.default_rng(1).normal(100 * np.exp(-0.03 * times), 1)}
        )
        assert (
            "cannot tell parameters.birth and parameters.death apart"
            in murrain.fit(FORMAT / "reactions.toml", data)["warnings"][0]
        )
        early = murrain.fit(
            "bse-uk", free=["parameters.exposure", "changes.2.exposure"], until=1994
        )
        assert any(
            "changes.2.exposure" in line and "no effect" in line for line in early["warnings"]
        )

    def test_one_key_after_another_and_again_at_other_values(self):
        truth = {
            "parameters.exposure": 5e-7,
            "changes.0.exposure": 3e-7,
            "changes.1.exposure": 1e-7,
            "changes.2.exposure": 5e-8,
        }
        data = murrain.solve(murrain.load(BSE, truth))[["time", "cases"]].iloc[6::6]
        found = murrain.fit(
            BSE, data, sequential=True, vary={"parameters.onset_rate": [1 / 120, 1 / 60]}
        )
        assert found["estimates"] == pytest.approx(truth, rel=1e-3)
        same, other = found["refits"]
        assert same["rmse"] < 1 < other["rmse"]

    @pytest.mark.parametrize(
        ("content", "options", "message"),
        [
            (
                "date,removed\n01/05/2010,1\n02/05/2010,4\n",
                {},
                "more than one order. Give --date-order dmy or mdy",
            ),
            ("date,removed\n25/04/2010,1\n04/26/2010,4\n", {}, "row 3, column 'date'"),
            ("date,removed\n4月25日,1\n", {}, "has no year"),
            ("time,removed\n1,1\n1,4\n", {}, "row 3, column 'time': '1' is in an earlier row"),
            ("time,removed\n10,5\n20,90\n30,70\n40,60\n", {}, "Give --counts"),
            ("time,new infectious\n1,5\n2,9\n", {}, "need a running total"),
            ("time,removed\n1,5\n2,-99\n", {}, "leave the cell blank"),
            ("Time (weeks),removed\n1,5\n", {"columns": {"time": 1}}, "time is in days"),
            ("time,farms\n1,1\n", {}, "named after a variable"),
            ("time,removed\n900,1\n", {}, "No observation lies within the run"),
            (
                "time,removed\n1,1\n2,3\n",
                {"free": ["parameters.removal"]},
                "Did you mean 'removal_days'",
            ),
            ("time,removed\n1,1\n2,3\n", {"memory": 2}, "without --memory"),
            ("confirmed,culled\n2010-05-02,2010-05-01\n", {}, "is before the farm's confirmation"),
        ],
    )
    def test_faulty_data_are_refused(self, tmp_path, content, options, message):
        (tmp_path / "data.csv").write_text(content, encoding="utf-8")
        with pytest.raises(InputError, match=message):
            murrain.fit(SEIR, tmp_path / "data.csv", **options)


class TestLineLists:
    @pytest.mark.parametrize(
        "write",
        [
            str,
            "{:%d/%m/%Y}".format,
            "{:%m/%d/%y}".format,
            "{:%d-%b-%y}".format,
            "{:%B %d, %Y}".format,
            "{:%Y/%m/%d 0:00}".format,
            lambda day: f"平成22年{day.month}月{day.day}日",
            lambda day: (day - date(1899, 12, 30)).days,
        ],
    )
    def test_dates_however_they_are_written(self, write):
        days = [(0, 3), (2, 9), (2, 2), (13, None)]
        cells = [
            [None if n is None else write(date(2010, 4, 20) + timedelta(n)) for n in row]
            for row in days
        ]
        order = {"date_order": "mdy"} if cells[0][0] == "04/20/10" else {}
        data = pd.DataFrame(cells, columns=["Date confirmed", "Cull end"], dtype=object)
        fitted = murrain.fit(SEIR, data, ["parameters.removal_days"], **order).scenario
        assert fitted["start"] == date(2010, 4, 20)
        assert fitted["observed.0.values"] == [1, 1, 2, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 1]

    @pytest.mark.parametrize("name", ["farms.csv", "as-published.csv"])
    def test_miyazaki_gives_the_published_backlog(self, reference_data, name):
        found = murrain.fit(
            "fmd-kawaminami",
            reference_data / "miyazaki-2010" / name,
            ["species.cattle.transmission"],
        )
        assert found.scenario["observed.0.values"][::7] == [0, 1, 5, 43, 68, 112, 89, 50, 21, 2, 0]
