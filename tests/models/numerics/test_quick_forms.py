"""The quick forms of some routines, against NumPy's own."""

import numpy as np
import pytest

from curvedesk.data.arrays import bisect_runs, median
from curvedesk.models.numerics.running_mean import mix_past
from curvedesk.models.uncertainty.fans import LEVELS, quantiles


@pytest.mark.parametrize("batch", [(2,), (3, 5), (150,), (2, 129)])
def test_mixing_stretches_of_days_is_the_plain_product(batch):
    rng, age = np.random.default_rng(0), np.arange(batch[-1])[:, None] - np.arange(150)
    weights = rng.normal(size=(*batch, 150)) * ((age >= 0) & (age < 20))
    weights[..., 128:, :] = 0
    values = rng.normal(size=(150, 3, 2))
    np.testing.assert_allclose(mix_past(weights, values), np.tensordot(weights, values, 1))


@pytest.mark.parametrize("count", [1, 2, 7, 119])
def test_quantiles_and_medians(count):
    paths = np.random.default_rng(count).normal(size=(count, 3, 2))
    np.testing.assert_allclose(median(paths.T), np.median(paths, axis=0).T)
    paths[0, 0, 0] = np.nan
    expected = np.quantile(paths, LEVELS, axis=0, method="weibull")
    np.testing.assert_allclose(quantiles(paths), expected)


def test_bisecting_many_runs_is_a_search_in_each():
    rng = np.random.default_rng(0)
    runs = [np.sort(rng.integers(0, 9, size)) for size in range(1, 35)]
    values, edges = np.concatenate(runs), np.cumsum([0, *map(len, runs)])
    for level in (-1, 0, 4, 9):
        found = bisect_runs(edges[:-1], edges[1:], lambda rows, n=level: values[rows] <= n)
        assert (found - edges[:-1]).tolist() == [run.searchsorted(level, "right") for run in runs]
