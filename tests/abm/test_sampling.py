import numpy as np
import pytest
from numba import njit
from scipy import stats

from abm.sampling import binomial, exponential, gamma, normal, poisson
from abm.streams import derive, new_stream, next_bits, uniform
from tests.support import ALPHA, Z, fits_pmf

DRAWS = 400_000


@njit
def draw(kind, a=0.0, b=0.0):
    values, stream = np.empty(DRAWS), new_stream(1)
    for i in range(DRAWS):
        if kind == 0:
            values[i] = exponential(stream)
        elif kind == 1:
            values[i] = normal(stream)
        elif kind == 2:
            values[i] = gamma(stream, a)
        elif kind == 3:
            values[i] = poisson(stream, a)
        elif kind == 4:
            values[i] = binomial(stream, int(a), b)
        else:
            values[i] = uniform(new_stream(derive(int(a), i)))
    return values


def test_the_generator_is_xoshiro256_plus_plus():
    # By the published recurrence, the first output from (1, 2, 3, 4) is ((1 + 4) << 23) + 1.
    stream = np.array([1, 2, 3, 4], np.uint64)
    assert [next_bits(stream) for _ in range(3)] == [41_943_041, 58_720_359, 3_588_806_011_781_223]


@pytest.mark.parametrize(
    ("kind", "shape", "law"),
    [
        (0, 0.0, stats.expon()),
        (1, 0.0, stats.norm()),
        (2, 0.4, stats.gamma(0.4)),
        (2, 7.0, stats.gamma(7)),
    ],
)
def test_continuous_laws(kind, shape, law):
    values = draw(kind, shape, 0.0)
    assert stats.kstest(values, law.cdf).pvalue > ALPHA
    assert stats.kstest(1.03 * values, law.cdf).pvalue < ALPHA
    assert stats.binomtest(int((values > law.isf(2e-4)).sum()), DRAWS, 2e-4).pvalue > ALPHA


@pytest.mark.parametrize("mean", [0.2, 3.0, 9.99, 10.0, 37.5, 2000.0])
def test_poisson(mean):
    values, counts = draw(3, mean, 0.0).astype(int), np.arange(3000)
    assert fits_pmf(values, stats.poisson.pmf(counts, mean))
    assert not fits_pmf(values, stats.poisson.pmf(counts, mean + 0.03 * mean**0.5))


def test_poisson_keeps_its_shape_at_a_huge_mean():
    assert stats.kstest((draw(3, 1e13, 0.0) - 1e13) / 1e13**0.5, "norm").pvalue > ALPHA


@pytest.mark.parametrize(
    ("trials", "chance"), [(7, 0.3), (30, 0.9), (21, 0.5), (500, 0.4), (10**6, 0.001)]
)
def test_binomial(trials, chance):
    values = draw(4, float(trials), chance).astype(int)
    assert fits_pmf(values, stats.binom.pmf(np.arange(1500), trials, chance))


def test_neighbouring_seeds_and_replicates_are_independent():
    first, second = draw(5, 1.0, 0.0), draw(5, 2.0, 0.0)
    assert stats.kstest(first, "uniform").pvalue > ALPHA
    for a, b in ((first, second), (first[1:], first[:-1]), (first[1:], second[:-1])):
        assert abs(np.corrcoef(a, b)[0, 1]) < Z / DRAWS**0.5
