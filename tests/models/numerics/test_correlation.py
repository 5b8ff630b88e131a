import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.stattools import acf, pacf

from curvedesk.models.numerics.correlation import (
    Correlations,
    autocorrelation,
    partial_autocorrelation,
)

FTSA = [
    0.76017890,
    0.61825125,
    0.57707965,
    0.56540188,
    0.56803121,
    0.65387727,
    0.72598793,
    0.62841124,
]


def far(weights, days, seed=0, points=40):
    """Smooth curves that follow a functional autoregression with one weight a lag."""
    s = np.linspace(0, 1, points)
    kernel = np.exp(-((s[:, None] - s) ** 2) / 0.1)
    kernel /= np.linalg.norm(kernel, 2)
    curves = np.random.default_rng(seed).normal(size=(days, points)) @ np.exp(
        -((s[:, None] - s) ** 2) / 0.02
    )
    for day in range(len(weights), days):
        curves[day] += sum(w * curves[day - lag] for lag, w in enumerate(weights, 1)) @ kernel
    return curves


@pytest.mark.reference
def test_the_correlogram_matches_ftsa(reference):
    load = pd.read_csv(reference / "load" / "japan-areas.csv")["tokyo"].to_numpy(float)
    days = load[: 365 * 24].reshape(365, 24)
    assert autocorrelation(days, days, 8).strength == pytest.approx(FTSA, abs=1e-8)


def test_a_curve_of_one_point_has_the_ordinary_correlations():
    x = far([0.5, 0.3], 500)[:, 20:21]
    assert autocorrelation(x, x, 4).surfaces.ravel() == pytest.approx(acf(x, nlags=4)[1:])
    assert partial_autocorrelation(x, x, 4).surfaces.ravel() == pytest.approx(
        pacf(x, 4)[1:], abs=0.02
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_pacf_of_a_far2_cuts_off_after_lag_2(seed):
    x = far([0.4, 0.5], 300, seed, points=15)
    partial = partial_autocorrelation(x, x, 6)
    assert partial.beyond_chance == [1, 2]
    assert autocorrelation(x, x, 6).beyond_chance == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("wildness", [0, 1])
def test_one_correlogram_of_noise_in_twenty_has_a_lag_beyond_chance(wildness):
    """Also where calm and wild fortnights take turns, as they do in real markets."""
    rng, alarms = np.random.default_rng(0), []
    for _ in range(200):
        spread = np.exp(wildness * rng.normal(size=(6, 1))).repeat(14, axis=0)
        x = spread * rng.normal(size=(84, 6)).cumsum(axis=1)
        alarms.append(bool(autocorrelation(x, x, 8).beyond_chance))
    assert 0.015 < np.mean(alarms) < 0.085


def test_lag_0_is_the_ordinary_correlation_matrix_of_the_observed_days():
    x, y = far([0.5], 60, points=5), far([0.5], 60, 1, points=5)
    observed = np.arange(60) % 7 > 0
    x[~observed] = 1e6
    expected = np.corrcoef(y[observed].T, x[observed].T)[:5, 5:]
    assert Correlations.of(np.arange(5.0), x, y, observed).surface(0) == pytest.approx(expected)


def test_a_cross_correlation_has_a_direction_and_ignores_missing_days():
    x = far([0], 500)
    y, observed = np.roll(x, 2, axis=0), np.random.default_rng(0).random(500) < 0.7
    y[~observed] = 1e6
    assert autocorrelation(x, y, 3, observed).surfaces[1].diagonal() == pytest.approx(1, abs=0.15)
    assert autocorrelation(y, x, 3, observed).strength.max() < 0.15
