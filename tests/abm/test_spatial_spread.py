import math

import numpy as np
import pytest
from pyproj import Geod
from scipy import stats

import murrain
from benchmarks.landscape import farms as benchmark_farms
from deterministic.spatial.delays import Delay
from tests.spatial_support import SEVEN_FARMS, farm_file, scattered, spatial
from tests.support import ALPHA, FORMAT, Z, fits_pmf, mean_agrees, model, share_agrees, simulate

KERNELS = {
    "logistic": ({"scale_km": 1.5, "power": 2.3}, lambda d: 1 / (1 + (d / 1.5) ** 2.3)),
    "power-law": ({"scale_km": 2.0, "power": 2.47}, lambda d: (1 + d / 2) ** -2.47),
    "exponential": ({"scale_km": 3.0}, lambda d: np.exp(-d / 3)),
    "gaussian": ({"scale_km": 4.0}, lambda d: np.exp(-(d**2) / 32)),
    "flat": ({}, np.ones_like),
    "table": (
        {"distances_km": [1, 3, 8, 9, 15], "values": [0.3, 0, 0, 1, 0.1]},
        lambda d: np.interp(d, [1, 3, 8, 9, 15], [0.3, 0, 0, 1, 0.1]) * (d <= 15),
    ),
}


def chances_hold(counts, runs, chances):
    """Each farm alone, and their total, against independent binomials."""
    tails = np.minimum(
        stats.binom.cdf(counts, runs, chances), stats.binom.sf(counts - 1, runs, chances)
    )
    total_error = math.sqrt(runs * (chances * (1 - chances)).sum())
    return (
        tails.min() > ALPHA / (2 * len(counts))
        and abs(counts.sum() - runs * chances.sum()) < Z * total_error
    )


@pytest.mark.parametrize("height", [0.1, 30.0])  # drawn through the tree, and farm by farm
@pytest.mark.parametrize("shape", KERNELS)
def test_one_days_chances_match_the_formula(shape, height):
    keys, formula = KERNELS[shape]
    rows = scattered(600, 30)
    rows[10:30] = [(*rows[0][:2], head) for head in range(20)]  # some share the source's location
    values = {
        "kernel": {"shape": shape, "height": height, **keys},
        "outbreak.farms": [1, 2],
        "duration": 1,
    }
    x, y, head = np.array(rows).T
    hazard = 0.005 * head * height * sum(formula(np.hypot(x - x[j], y - y[j])) for j in (0, 1))
    runs = 60_000 if height < 1 else 4000
    counts = simulate(spatial(rows, values), runs).tallies["infected"][2:]
    assert chances_hold(counts, runs, -np.expm1(-hazard[2:]))
    assert not chances_hold(counts, runs, -np.expm1(-1.05 * hazard[2:]))


@pytest.mark.parametrize(("engine", "runs"), [("fast", 100_000), ("mesa", 1500)])
def test_species_vaccine_zones_and_background_enter_the_hazard(engine, runs):
    rows = [(0, 0, 10, 400), (0.5, 0, 50, 0), (0, 1.2, 0, 90), (2, 2, 30, 30), (0.1, 0, 0, 0)]
    values = {
        "species.cattle": {
            "susceptibility": 0.1,
            "susceptibility_exponent": 0.5,
            "infectivity": 0.2,
        },
        "species.pigs": {"susceptibility": 0.8, "infectivity": 0.1, "infectivity_exponent": 0.5},
        "control": {"ring_vaccine_km": 1, "movement_zone_km": 0.1, "movement_reduction": 0.3},
        "disease.background_hazard": 0.05,
        "duration": 1,
    }
    susceptibility = np.array([0.1 * 50**0.5, 0.8, 0.1 * 30**0.5 + 0.8, 0])
    kernel = 1 / (1 + np.array([0.5, 1.2, 8**0.5, 0.1]) ** 3)
    hazard = (0.7 * 2.2 * susceptibility * kernel + 0.05) * [0.6, 1, 1, 0]
    counts = simulate(spatial(rows, values, "x_km,y_km,cattle,pigs"), runs, engine).tallies[
        "infected"
    ]
    assert chances_hold(counts[1:], runs, -np.expm1(-hazard))


def test_latitude_and_longitude_give_true_distances():
    rows = [(179.6, 60.0, 1), (-179.7, 60.1, 200), (179.6, 61.0, 200), (170.0, 52.0, 200)]
    subject = spatial(rows, {"kernel.scale_km": 100, "duration": 1}, "longitude,latitude,cattle")
    km = np.array([Geod(ellps="WGS84").inv(*rows[0][:2], *row[:2])[2] / 1000 for row in rows[1:]])
    np.testing.assert_allclose(subject.parameters.landscape.distances([0])[0, 1:], km, rtol=2e-5)
    counts = simulate(subject, 100_000).tallies["infected"][1:]
    assert chances_hold(counts, 100_000, -np.expm1(-1 / (1 + (km / 100) ** 3)))


def test_the_infector_is_named_in_proportion_to_hazard():
    subject = spatial(
        [(0, 0, 1), (3, 0, 1), (1, 0, 10**5)], {"outbreak.farms": [1, 2], "duration": 1}
    )
    infectors = [
        h.infector
        for run in range(3000)
        for h in subject.engine("fast").history(1, run)
        if h.farm == 2
    ]
    assert share_agrees(infectors.count(0), 3000, (1 / 2) / (1 / 2 + 1 / 9))


def test_a_farm_spreads_on_detection_plus_cull_days():
    disease = {"latent_days": 50, "detection_days": 3, "cull_days": 2}
    counts = simulate(spatial([(0, 0, 1), (1, 0, 40)], {"disease": disease}), 100_000).tallies[
        "infected"
    ]
    assert share_agrees(counts[1], 100_000, -math.expm1(-5 * 0.2 * 0.5))


@pytest.mark.parametrize(
    ("delay", "mean"),
    [
        (Delay.fixed(6.2), 6.2),
        (Delay.gamma(4, 1.5), 4),
        (Delay.lognormal(3, 2), 3),
        (Delay.poisson(5), 5),
        (Delay.geometric(2.5), 2.5),
        (Delay.uniform(2, 5), 3.5),
    ],
)
def test_delays_keep_their_mean_on_whole_days(delay, mean):
    assert delay.mean == pytest.approx(mean, rel=1e-5)


def test_a_drawn_delay_has_its_distribution():
    subject = spatial(
        [(0, 0, 1)], {"disease.detection_days": {"distribution": "poisson", "mean": 4}}
    )
    days = simulate(subject, 50_000).outcomes["duration"].astype(int) - 1
    assert fits_pmf(days, stats.poisson.pmf(range(30), 4))


def test_the_benchmark_agrees_with_gridsim():
    # gridsim (Sellman et al. 2018) gave a mean of 166.1 (s.e. 2.8) and these quartiles, in 3,000 runs.
    values = {
        "farms.file": farm_file([row[1:] for row in benchmark_farms(20_000)]),
        "species.cattle.infectivity": 0.007,
        "duration": 3000,
        "record_every": 3000,
    }
    outcomes = simulate(model(FORMAT / "fmd-benchmark.toml", values), 20_000).outcomes
    sizes = outcomes["farms_infected"]
    assert not outcomes["unfinished"].any()
    assert abs(sizes.mean() - 166.1) < Z * math.hypot(2.8, stats.sem(sizes))
    for share, quartile in ((0.25, 62), (0.5, 103), (0.75, 214)):
        error = Z * math.sqrt(share * (1 - share) * (1 / 3000 + 1 / 20_000))
        assert (sizes < quartile).mean() - error < share < (sizes <= quartile).mean() + error


def test_the_mean_field_map_is_exact_until_farms_become_correlated():
    disease = {
        "latent_days": {"distribution": "uniform", "low": 6, "high": 8},
        "detection_days": 2,
        "cull_days": 2,
        "background_hazard": 0.001,
    }
    subject = spatial(scattered(30, 8), {"disease": disease, "duration": 7})
    for runs, limit in zip(
        simulate(subject, 40_000).trajectories, subject.limit(subject.times), strict=True
    ):
        assert all(mean_agrees(runs[:, day], limit[day]) for day in (0, 1, 3, 4, 7))


def test_the_ensemble_closes_on_the_map_as_farms_are_copied():
    scenario = murrain.load(SEVEN_FARMS, {"disease.latent_days": 1, "disease.cull_days": 2})
    found = murrain.compare(scenario, [1, 10, 100], 2000, seed=1)
    gaps = [scale["relative_gap"] for scale in found["scales"]]
    assert found["verdict"] == "differs through finite size"
    assert gaps[2] < gaps[0] / 20


def test_where_the_map_does_not_apply_the_limit_is_empty_and_the_report_says_why(cli):
    result = murrain.run("fmd-miyazaki", 20, seed=1)
    assert result.summary["limit"].isna().all()
    assert "queue" in result.page().verdict[1]
    assert "does not apply" in cli.error("solve", "fmd-miyazaki")
