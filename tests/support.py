"""What tests share. Every statistical check takes its tolerance from the sampling error."""

from pathlib import Path

import numpy as np
from scipy import stats

import murrain
from abm.batch import new_halt
from murrain.ensemble.backends import Job
from murrain.models import model_of

ROOT = Path(__file__).parent.parent
FORMAT = ROOT / "tests" / "format"  # the scenario files that fix the format
ALPHA = 1e-4  # the chance that a correct engine fails one statistical check
Z = stats.norm.isf(ALPHA / 2)


def model(scenario, values=None):
    return model_of(murrain.load(scenario, values))


def simulate(model, runs, engine="fast", seed=1):
    return Job(model, engine, seed).run(range(runs), new_halt())


def mean_agrees(sample, expected):
    return abs(np.mean(sample) - expected) <= Z * stats.sem(sample) + 1e-12 * abs(expected)


def share_agrees(successes, trials, chance):
    return stats.binomtest(int(successes), trials, chance).pvalue > ALPHA


def differing(first, second):
    """Return the names of the samples whose distribution or mean differs between two mappings."""
    found = []
    for name in first:
        # Rounded, so that values which tie do so however each engine summed them.
        a, b = (
            np.nan_to_num(np.asarray(side[name], float), nan=-1).round(9)
            for side in (first, second)
        )
        level, pooled = ALPHA / (2 * len(first)), np.concatenate((a, b))
        usual = stats.mode(pooled).mode
        if (pooled != usual).mean() * min(
            len(a), len(b)
        ) < 20:  # too rare for a normal approximation
            chance = stats.fisher_exact(
                [[(x != usual).sum(), (x == usual).sum()] for x in (a, b)]
            ).pvalue
        else:
            error = pooled.std() * np.sqrt(1 / len(a) + 1 / len(b))
            chance = 2 * stats.norm.sf(abs(a.mean() - b.mean()) / error)
        if min(chance, stats.ks_2samp(a, b, method="asymp").pvalue) < level:
            found.append(name)
    return found


def samples(model, batch, columns):
    """Return a batch's outcomes, and every variable at some output columns."""
    assert not batch.failures, batch.failures
    series = {
        f"{variable.name}@{column}": runs[:, column]
        for variable, runs in zip(model.variables, batch.trajectories, strict=True)
        for column in columns
    }
    return batch.outcomes | series


def fits_pmf(draws, probabilities):
    """A chi-squared test of whole numbers against P(0), P(1), …, pooling thin cells."""
    expected = len(draws) * np.append(probabilities, max(1 - np.sum(probabilities), 0))
    seen = np.bincount(np.minimum(draws, len(probabilities)), minlength=len(expected))
    thick = expected >= 10
    seen, expected = (np.append(cells[thick], cells[~thick].sum()) for cells in (seen, expected))
    statistic = ((seen - expected) ** 2 / np.maximum(expected, 1)).sum()
    return stats.chi2.sf(statistic, len(seen) - 1) > ALPHA


def covers(interval, truth):
    return interval[0] <= truth <= interval[1]
