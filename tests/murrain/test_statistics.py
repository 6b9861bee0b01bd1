import numpy as np
import pytest

from murrain.ensemble.statistics import BINS, Statistics

LEVELS = [0.05, 0.5, 0.95]


def summarise(runs, flagged, chunk):
    statistics = Statistics(runs.shape[0], runs.shape[2])
    for start in range(0, runs.shape[1], chunk):
        statistics.add(runs[:, start : start + chunk].copy(), flagged[start : start + chunk])
    return statistics


@pytest.mark.parametrize("count", [2, 500, 9000])
def test_counts_are_summarised_as_numpy_would(count):
    rng = np.random.default_rng(1)
    runs, flagged = 10**12 + rng.poisson(40, (2, count, 11)), np.arange(count) % 3 == 0
    statistics = summarise(runs, flagged, 700)
    np.testing.assert_allclose(statistics.mean, runs.mean(axis=1), rtol=1e-14)
    np.testing.assert_allclose(statistics.sd, (runs - 10**12).std(axis=1, ddof=1), rtol=1e-10)
    np.testing.assert_allclose(
        statistics.mean_of_unflagged, runs[:, ~flagged].mean(axis=1), rtol=1e-14
    )
    np.testing.assert_allclose(
        statistics.quantiles(LEVELS), np.quantile(runs, LEVELS, axis=1), rtol=1e-15
    )


def test_wide_values_are_right_to_a_bin_and_chunks_do_not_matter():
    runs, flagged = np.random.default_rng(1).normal(0, 1e6, (1, 9000, 3)), np.zeros(9000, bool)
    one, other = summarise(runs, flagged, 9000), summarise(runs, flagged, 37)
    assert (
        np.abs(one.quantiles(LEVELS) - np.quantile(runs, LEVELS, axis=1)).max()
        < np.ptp(runs) / BINS
    )
    np.testing.assert_array_equal(one.quantiles(LEVELS), other.quantiles(LEVELS))
    np.testing.assert_array_equal(one.sd, other.sd)
    np.testing.assert_allclose(one.sd_error, 1e6 / np.sqrt(2 * 9000), rtol=0.1)
