from datetime import date

import numpy as np
import pandas as pd
import pytest

import murrain
from deterministic.seasons import final_size
from murrain import InputError
from murrain.fitting import regression
from tests.support import FORMAT, covers, share_agrees

SEASONS = FORMAT / "seasons.toml"
FLU = [19965, 23406, 24776, 20964, 31335, 18156, 15319, 11, 11, 7775, 40472, 20736]
GASTRO = [18111, 17015, 14252, 14840, 11516, 12671, 8034, 6164, 10058, 9407, 9783, 13553]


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
