import math
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import murrain
from murrain import InputError
from murrain.fitting.kernel_likelihood import Likelihood, Outbreak
from tests.spatial_support import SEVEN_FARMS, scattered, spatial
from tests.support import share_agrees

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
