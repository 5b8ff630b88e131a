import numpy as np
import pytest
from sklearn.metrics import mean_pinball_loss

from curvedesk.models.numerics import scores

generator = np.random.default_rng


def test_pinball_is_scikit_learns():
    actual, quantiles = generator(0).normal(size=50), np.sort(generator(1).normal(size=(50, 2)))
    expected = [
        mean_pinball_loss(actual, quantiles[:, n], alpha=a) for n, a in enumerate((0.1, 0.75))
    ]
    assert scores.pinball(quantiles, actual, (0.1, 0.75)).mean() == pytest.approx(np.mean(expected))


def test_crps_matches_its_definition():
    paths, actual = generator(0).normal(size=(40, 3)), np.array([0, 1, -5])
    pairs = np.abs(paths[:, None] - paths).mean(axis=(0, 1))
    assert scores.crps(paths, actual) == pytest.approx(
        np.abs(paths - actual).mean(axis=0) - pairs / 2
    )


def test_mape_is_withheld_near_zero():
    assert scores.mape(np.array([11.0, 18]), np.array([10.0, 20])) == pytest.approx(10)
    for price in (0.01, 0, -500):
        assert np.isnan(scores.mape(np.array([11.0, 1]), np.array([10, price])))


def test_curve_errors_by_hand():
    actual = np.array([[10.0, 20, 30, 40]])
    errors = scores.curve_errors(actual + np.array([0, 0, 3, 4]), actual)
    assert (errors["l1"], errors["l2"], errors["linf"]) == (1.75, 2.5, 4)
