"""The ensemble's solvers and parts, each against a library or a planted truth."""

import numpy as np
import pytest
import scipy.optimize
from planted.prices import price_history
from sklearn.linear_model import QuantileRegressor, Ridge

from curvedesk.models.families.ensemble import network, process, ridges
from curvedesk.models.families.ensemble.covariates import chosen, without_false_zeros
from curvedesk.models.families.ensemble.days import LOOKBACK, Past, Targets
from curvedesk.models.families.ensemble.pressure import pressures
from curvedesk.models.families.ensemble.recent import Recent
from curvedesk.models.families.ensemble.similar import similar_prices
from curvedesk.models.numerics.slots import nearness

HOURS = np.arange(24)
DAYLIGHT = np.exp(-0.5 * ((HOURS - 12) / 2.5) ** 2)


@pytest.fixture
def generator():
    return np.random.default_rng(0)


def recent_of(price, covariates):
    """The weeks before the last day of `price`."""
    past = Past.of(price_history(price[:-1], covariates), np.arange(covariates.shape[2]), LOOKBACK)
    return Recent(Targets.step_by_step(past))


def miss(recent, scaled, price):
    return np.abs((recent.level + recent.scale * np.sinh(scaled))[-1] - price[-1]).mean()


def test_without_a_bound_on_errors_both_ridges_are_scikit_learns(generator, monkeypatch):
    monkeypatch.setattr(ridges, "HUBER", 1e6)
    monkeypatch.setattr(ridges, "STRIDE", 1)
    monkeypatch.setattr(ridges, "ROUNDS", 40)
    x, y = generator.normal(size=(24, 80, 3)), generator.normal(size=(80, 24))
    weights, observed = generator.random(80), generator.random((80, 24)) < 0.8

    whole = Ridge(ridges.DAY_PENALTY, fit_intercept=False)
    whole.fit(x[0], y[:, 7], weights * observed[:, 7])
    found = ridges.day_ridge(x[0], y, observed, weights)
    np.testing.assert_allclose(found[:, 7], whole.coef_, atol=1e-5)

    pooled = nearness(24, ridges.POOLED_HOURS)[7][:, None] * weights * observed.T
    narrow = Ridge(ridges.PERIOD_PENALTY, fit_intercept=False)
    narrow.fit(x.reshape(-1, 3), y.T.ravel(), pooled.ravel())
    found = ridges.period_ridge(x, y, observed, weights)
    np.testing.assert_allclose(found[7], narrow.coef_, atol=1e-5)


def test_a_ridge_is_near_the_median_regression_despite_spikes(generator, monkeypatch):
    monkeypatch.setattr(ridges, "DAY_PENALTY", 1e-6)
    x = generator.normal(size=(300, 2))
    y = x @ [2, -1] + generator.normal(0, 0.3, 300) + 15 * x[:, 0] * (np.arange(300) < 15)
    found = ridges.day_ridge(x, y[:, None], np.ones((300, 1), dtype=bool), np.ones(300))[:, 0]
    median = QuantileRegressor(alpha=0, fit_intercept=False).fit(x, y).coef_
    np.testing.assert_allclose(found, median, atol=0.1)
    assert np.abs(np.linalg.lstsq(x, y)[0] - median).max() > 0.3


def test_the_networks_gradient_is_that_of_its_loss(generator):
    x, y = generator.normal(size=(5, 2)), generator.normal(size=(5, 1))
    vector = generator.normal(0, 0.3, len(network.Layers(2).vector))

    def loss(vector):
        errors = network.Layers(2, vector).forward(x)[1] - y
        return scipy.special.huber(network.SMALL_ERROR, errors).sum() / network.SMALL_ERROR

    gradient = network.Layers(2, np.zeros_like(vector))
    network.Layers(2, vector).gradient(x, y, gradient)
    expected = scipy.optimize.approx_fprime(vector, loss, 1e-7)
    np.testing.assert_allclose(gradient.vector, expected, atol=1e-4)


def test_the_network_learns_a_median_from_the_rows_that_count(generator):
    x = generator.normal(size=(4000, 2)).astype(np.float32)
    truth, counts = np.abs(x[:, 0]), np.arange(4000) % 2
    y = np.where(counts, truth + 5 * (generator.random(4000) < 0.1), -9).astype(np.float32)
    output = network.Layers(2, network.train(x, y, counts, generator)).forward(x)[1]
    assert np.abs(output[:, 0] - truth).mean() < 0.12


def test_the_process_has_a_valid_covariance(generator):
    time, kind = np.arange(120) / 24 - 5, generator.choice(process.TYPE_PLACES, 120)
    points = process.Points(time, kind, generator.normal(size=120), generator.normal(size=(120, 2)))
    assert np.linalg.eigvalsh(process.covariance(points, points)).min() > 0


@pytest.fixture
def kinked(generator):
    """Prices that climb steeply above a load of 1, and a last day that reaches there."""
    load = np.sin(HOURS / 24 * 2 * np.pi) + generator.normal(0, 0.5, (50, 1))
    load[-1] = np.sin(HOURS / 24 * 2 * np.pi) + 0.4
    return 30 + 3 * load + 25 * (load - 1).clip(min=0), load[..., None]


def test_similar_auctions_and_the_process_find_a_kink_that_a_line_misses(kinked):
    recent = recent_of(*kinked)
    plain = pressures(recent)[0]
    line = plain.ahead + (recent.price - plain.then).mean(axis=(1, 2))[:, None]
    missed = miss(recent, line, kinked[0])
    assert miss(recent, similar_prices(recent, plain, line).mean(axis=1), kinked[0]) < missed / 2
    assert miss(recent, process.expected(recent, plain), kinked[0]) < missed / 2


def test_the_shaped_pressure_knows_when_a_days_sunshine_acts(generator):
    sun = generator.random((50, 1)) * np.ones(24)
    sun[-2:] = [[0], [1]]
    recent = recent_of(40 - 10 * sun * DAYLIGHT, sun[..., None])
    plain, shaped = (
        (pressure.ahead[-1] - pressure.then[-1, 0]) * recent.scale[-1]
        for pressure in pressures(recent)
    )
    assert plain[12] == pytest.approx(plain[2])
    assert shaped[12] < -4 and abs(shaped[2]) < 1.5


def test_of_many_covariates_it_reads_those_that_matter_and_no_copy(generator):
    covariates = generator.normal(size=(201, 6, 12))
    covariates[..., 9], covariates[..., 0] = 3 * covariates[..., 4], 7
    price = 50 + covariates[:-1, :, 4] * 5 - covariates[:-1, :, 7] * 2
    history = price_history(price + generator.normal(size=price.shape), covariates)
    assert chosen(history).tolist() in ([4, 7], [7, 9])


def test_a_load_of_zero_is_last_weeks_but_sun_wind_and_flags_keep_their_zeros(generator):
    load = generator.uniform(800, 1200, (20, 24))
    sun, wind = load * (DAYLIGHT - 0.1).clip(min=0), generator.normal(3, 2, (20, 24)).clip(min=0)
    true = np.dstack([load, sun, wind, 500.0 * (load > 900)])
    stored = true.copy()
    stored[15, :, 0], true[15, :, 0] = 0, load[8]
    np.testing.assert_array_equal(without_false_zeros(stored), true)
