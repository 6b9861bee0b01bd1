import math
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import murrain
from deterministic.seasons import final_size
from murrain import InputError
from murrain.fitting import regression
from murrain.fitting.estimation import Problem, summarise
from murrain.fitting.kernel_likelihood import Likelihood, Outbreak
from murrain.fitting.series import Series
from tests.spatial_support import SEVEN_FARMS, scattered, spatial
from tests.support import FORMAT, share_agrees

BSE, SEIR, SEASONS = FORMAT / "bse.toml", FORMAT / "farm-seir.toml", FORMAT / "seasons.toml"
STAGED = {"parameters.incubation_stages": 4, "parameters.onset_rate": 1 / 60}
FLU = [19965, 23406, 24776, 20964, 31335, 18156, 15319, 11, 11, 7775, 40472, 20736]
GASTRO = [18111, 17015, 14252, 14840, 11516, 12671, 8034, 6164, 10058, 9407, 9783, 13553]


def covers(interval, truth):
    return interval[0] <= truth <= interval[1]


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


def simulated_seasons(rng, coefficients, noise, seasons):
    sizes = [0.05] * (len(coefficients) - 1)
    for _ in range(seasons):
        sizes.append(
            final_size(
                np.dot(coefficients, [1, *sizes[: -len(coefficients) : -1]]) + rng.normal(0, noise)
            )
        )
    return np.array(sizes)


class TestSeasons:
    @pytest.mark.parametrize(
        ("totals", "r0", "a1", "r2"),
        [(FLU, 1.0045229, 0.16212, 0.0029), (GASTRO, 1.001537, 0.30512, 0.4411)],
    )
    def test_the_yamaguchi_fits(self, totals, r0, a1, r2):
        found = murrain.fit(
            SEASONS,
            pd.DataFrame({"year": range(2013, 2025), "cases": totals, "population": 1_400_000}),
            seed=1,
        )
        assert found["estimates"]["parameters.r0"] == pytest.approx(r0, abs=5e-7)
        assert found["estimates"]["parameters.memory"] == pytest.approx([a1], abs=5e-6)
        assert found["adjusted_r2"] == pytest.approx(r2, abs=5e-5)
        assert [row["points"] for row in found["by_memory"]] == [11, 10, 9, 8, 7]
        assert "Too few points" in found["warnings"][0]
        assert "Longer memories do not help" in found["warnings"][-1]
        assert murrain.solve(found.scenario)["size"][1] == pytest.approx(
            found["forecast"][0]["median"], rel=0.05
        )

    @pytest.mark.parametrize(
        ("column", "week", "totals"), [("flu", 31, FLU), ("gastro", 34, GASTRO)]
    )
    def test_the_weekly_reports_give_the_listed_totals(
        self, cli, reference_data, column, week, totals
    ):
        found = cli.json(
            "fit",
            "flu-yamaguchi",
            "--data",
            reference_data / "yamaguchi/weekly.csv",
            "--column",
            f"cases={column}",
            "--first-week",
            week,
        )
        assert [season["reports"] for season in found["seasons"]] == totals
        assert cli.json("run", found["scenario_file"], "-n", 3)["replicates"] == 3

    def test_weeks_are_totalled_with_week_53_and_part_seasons_are_left_out(self, caplog):
        mondays = pd.date_range("2014-01-06", "2022-12-26", freq="W-MON")
        seasons = mondays.isocalendar()["year"] - (mondays.isocalendar()["week"] < 10)
        weekly = pd.DataFrame(
            {"date": mondays, "cases": (seasons.to_numpy(int) - 2010) ** 2, "population": 1e5}
        ).drop(index=380)
        found = murrain.fit(SEASONS, weekly.reset_index(drop=True), first_week=10, reporting=0.5)
        sizes = {row["season"]: row["size"] for row in found["seasons"]}
        assert sizes[2014] == pytest.approx(52 * 16 / 5e4)
        assert sizes[2015] == pytest.approx(53 * 25 / 5e4)
        assert "2013, 2021, 2022" in caplog.text

    def test_a_date_keeps_only_the_seasons_that_have_ended(self):
        yearly = pd.DataFrame(
            {"season": [f"{year}/{year - 1999}" for year in range(2013, 2025)], "cases": GASTRO}
        )
        for until, last in ((date(2021, 1, 31), 2019), ("2021-08-01", 2020)):
            assert murrain.fit(SEASONS, yearly, until=until)["seasons"][-1]["season"] == last

    def test_the_memory_is_recovered_although_some_seasons_are_empty(self):
        sizes = murrain.solve(SEASONS)["size"]
        found = murrain.fit(SEASONS, pd.DataFrame({"time": range(51), "size": sizes}))
        assert (sizes == 0).sum() > 10
        assert found["estimates"]["parameters.memory"] == pytest.approx(
            murrain.load(SEASONS)["parameters.memory"], abs=1e-6
        )

    @pytest.mark.parametrize("noise", [0.005, 0.05])  # with no empty seasons, and with many
    def test_intervals_and_forecasts_cover_as_often_as_they_claim(self, noise):
        rng, truth, covered, forecast = np.random.default_rng(1), [0.05, -0.3, 0.1], np.zeros(3), 0
        for seed in range(400):
            sizes = simulated_seasons(rng, truth, noise, 80)
            fitted = regression.regress(sizes[:-1], 2)
            covered += [
                covers(interval, value)
                for interval, value in zip(fitted.intervals, truth, strict=True)
            ]
            forecast += sizes[-1] > regression.forecast(fitted, sizes[:-1], 1, seed, 400)[0, 2]
        assert all(share_agrees(count, 400, 0.95) for count in covered)
        assert share_agrees(forecast, 400, 0.025)

    def test_pure_noise_has_no_skill_and_three_seasons_are_too_few(self):
        noise = pd.DataFrame(
            {"time": range(60), "size": np.random.default_rng(1).uniform(0.01, 0.03, 60)}
        )
        assert any("no skill" in line for line in murrain.fit(SEASONS, noise)["warnings"])
        with pytest.raises(InputError, match="needs at least 4 seasons"):
            murrain.fit(SEASONS, noise[:3])


KERNEL = {
    "kernel": {"shape": "exponential", "height": 0.02, "scale_km": 1.5},
    "disease": {"latent_days": 2, "detection_days": 3, "background_hazard": 5e-4},
    "duration": 80,
}


def infection_days(subject, replicate):
    days = np.full(len(subject.parameters.landscape), np.inf)
    for history in subject.engine("fast").history(1, replicate):
        days[history.farm] = -3 if history.days.get("infectious") == 0 else history.days["infected"]
    return days


class TestKernel:
    def test_the_likelihood_is_the_sum_over_days(self):
        subject = spatial(scattered(40, 4), KERNEL)
        days, hazards = infection_days(subject, 0), subject.parameters.hazards(np.arange(40))
        expected = 0.0
        for day in range(-3, 80):
            hazard = 5e-4 + hazards[(days + 3 <= day) & (day < days + 7)].sum(axis=0)
            expected += (
                np.log(-np.expm1(-hazard[days == day])).sum() * (day > -3)
                - hazard[days > day].sum()
            )
        likelihood = Likelihood(subject.parameters, Outbreak(days, days + 3, days + 7, 79))
        assert likelihood(subject.parameters.kernel, 5e-4) == pytest.approx(expected, rel=1e-6)

    def test_intervals_cover_as_often_as_they_claim(self):
        subject, truth, covered = (
            spatial(scattered(500, 10), KERNEL),
            {"height": 0.02, "scale_km": 1.5},
            np.zeros(2),
        )
        for replicate in range(100):
            days = infection_days(subject, replicate)
            found = Likelihood(subject.parameters, Outbreak(days, days + 3, days + 7, 79)).maximise(
                subject.parameters.kernel, 5e-4, list(truth)
            )
            covered += [
                abs(math.log(found.values[name] / value)) < 1.96 * found.log_errors[name]
                for name, value in truth.items()
            ]
        assert all(share_agrees(count, 100, 0.95) for count in covered)

    def test_a_dated_list_of_cases_recovers_the_kernel(self, tmp_path):
        subject = spatial(scattered(1500, 17), KERNEL)
        days = infection_days(subject, 0)
        cases = [
            (farm + 1, date(2001, 3, 1) + timedelta(int(day)))
            for farm, day in enumerate(days)
            if day < np.inf
        ]
        found = murrain.fit(
            subject.scenario.with_values({"kernel.height": 1.0}),
            pd.DataFrame(cases, columns=["id", "infection date"]),
            until=date(2001, 5, 19),
            seed=1,
        )
        assert found["estimates"]["kernel.scale_km"] == pytest.approx(1.5, rel=0.25)
        assert found["shapes"][-1]["shape"] == "flat"
        assert found.scenario["start"] == date(2001, 3, 1)
        assert murrain.run(found.save(tmp_path / "fit") / "scenario.toml", 3).replicates == 3

    def test_a_queue_needs_cull_days_and_changes_keep_their_dates(self):
        events = murrain.replay(murrain.run("fmd-miyazaki", 1, seed=1)).events.query(
            "reason != 'first'"
        )
        days = events.pivot(index="farm", columns="event", values="day").dropna(subset="infected")
        dates = days.map(lambda day: date(2010, 5, 1) + timedelta(day), na_action="ignore")
        data = pd.DataFrame({"infection date": dates["infected"], "cull date": dates["culled"]})
        free = ["kernel.height", "disease.background_hazard"]
        blind = murrain.fit("fmd-miyazaki", data[["infection date"]], free)
        assert "no cull days" in blind["warnings"][0]
        assert blind.scenario.settings.clock.date_of(blind.scenario["changes.0.at"]).date() == date(
            2010, 5, 18
        )
        assert murrain.fit("fmd-miyazaki", data, free)["estimates"][
            "kernel.height"
        ] == pytest.approx(0.00074, rel=0.3)
        with pytest.raises(InputError, match="both be dates"):
            murrain.fit("fmd-miyazaki", data.assign(**{"cull date": days["culled"]}), free)
        with pytest.raises(InputError, match="never infected"):
            murrain.fit(
                "fmd-miyazaki",
                pd.DataFrame({"id": range(1, 381), "day": [0] * 350 + [*range(1, 31)]}),
            )

    def test_cumbria(self, reference_data):
        values = {
            "species.cattle": {},
            "kernel.shape": "exponential",
            "disease": {"latent_days": 4, "detection_days": 3},
            "control": {},
        }
        found = murrain.fit(
            murrain.load(SEVEN_FARMS, values), reference_data / "cumbria-2001/farms.csv"
        )
        assert found["estimates"] == pytest.approx(
            {
                "kernel.height": 0.005248,
                "kernel.scale_km": 3.634,
                "disease.background_hazard": 1.205e-4,
            },
            rel=1e-3,
        )
        assert found["log_likelihood"] == pytest.approx(-2714.85, abs=0.01)
