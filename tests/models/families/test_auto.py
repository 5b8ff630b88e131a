"""`auto` and its parts, against libraries and markets whose truth is known."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from markets import LAST, history_of, simulated
from scipy.stats import ortho_group
from sklearn.linear_model import QuantileRegressor, Ridge

from curvedesk.data.arrays import quantile
from curvedesk.data.clearing import clear
from curvedesk.data.curves import Curves
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.models.contract.forecast import Record
from curvedesk.models.contract.shaping import centre_of
from curvedesk.models.families.auto import dynamics, pooled
from curvedesk.models.families.auto.model import Auto
from curvedesk.models.families.auto.pooled import Pooled, nearness
from curvedesk.models.families.auto.targets import DAY_TYPES, Targets, day_types

GRID = np.linspace(0, 200, 41)


def market_of(prices, **options):
    """A history of straight curves that cross at `prices` (days, slots)."""
    supply = np.broadcast_to(1000 + 10 * GRID, (*prices.shape, len(GRID)))
    return history_of(GRID, supply, 1000 - 2 * GRID + 12 * prices[..., None], **options)


def errors_after(history, days):
    """(days, slots) the price errors of one fit on the last `days` days."""
    start, ahead = len(history) - days, history.horizon - 1
    fit = Auto().fit(history.until(start - ahead))
    pasts = [history.until(day - ahead) for day in range(start, len(history))]
    return np.array([fit.predict(past).price for past in pasts]) - history.price[start:]


def forecast_of(history):
    none = np.empty((0, len(history.slots)))
    record = Record(days=none, rows=none, observed=none, price=none, actual_price=none)
    centre = centre_of(Auto().fit(history).predict(history), history)
    return Auto().forecast(history, centre, record)


def test_pooling_is_a_ridge_regression_on_the_neighbours_rows():
    generator = np.random.default_rng(0)
    x, y = generator.choice([-1.0, 1], (24, 50, 3)), generator.normal(size=(24, 50, 1))
    weights = generator.random((24, 50))
    found = Pooled(weights, hours=2, penalty=10).squares(x, y)
    pooled = (nearness(24, 2)[7][:, None] * weights).ravel()
    # Every term has variance 1, to which a twentieth of the day's mean variance is added.
    direct = Ridge(10.5, fit_intercept=False).fit(x.reshape(-1, 3), y.ravel(), pooled)
    np.testing.assert_allclose(found[7, :, 0], direct.coef_, rtol=1e-4)


def test_the_robust_fit_is_near_the_median_regression_despite_spikes():
    generator = np.random.default_rng(1)
    x = generator.normal(size=(1, 300, 2))
    y = x @ [2, -1] + generator.normal(0, 0.3, (1, 300)) + 30 * x[..., 0] * (np.arange(300) < 15)
    regression = Pooled(np.ones((1, 300)), hours=1, penalty=1e-6)
    median = QuantileRegressor(alpha=0, fit_intercept=False).fit(x[0], y[0]).coef_
    np.testing.assert_allclose(regression.robust(x, y)[0], median, atol=0.08)
    assert abs(regression.squares(x, y[..., None])[0, 0, 0] - median[0]) > 0.5


def test_rough_early_rounds_end_near_the_fit_of_full_ones(monkeypatch):
    generator = np.random.default_rng(3)
    x = generator.normal(size=(48, 200, 3))
    truth = np.sin(np.arange(48)[:, None] * np.pi / 24 + [0, 1, 2])
    y = np.matvec(x, truth) + generator.standard_t(2, (48, 200))
    regression = Pooled(np.ones((48, 200)), hours=2, penalty=1)
    quick = regression.robust(x, y)
    monkeypatch.setattr(pooled, "ROUGH_SLOTS", 48)
    full = regression.robust(x, y)
    assert 0 < np.abs(quick - full).mean() < np.abs(full - truth).mean() / 3


def test_the_factors_are_the_leading_singular_vectors():
    generator = np.random.default_rng(4)
    days = generator.normal(size=(364, 384)) / np.arange(1, 385) @ ortho_group.rvs(384, 1, 0)
    exact = np.linalg.svd(days).Vh[: dynamics.FACTORS]
    likeness = np.abs(np.diag(exact @ dynamics._leading_factors(days)))
    np.testing.assert_allclose(likeness, 1, atol=1e-3)


@pytest.mark.parametrize("count", [2, 5, 28])
def test_the_quantile_of_short_rows_is_numpys(count):
    values = np.random.default_rng(5).normal(size=(4, count))
    np.testing.assert_allclose(quantile(values, 0.75), np.quantile(values, 0.75, axis=-1))


def test_a_day_remembers_only_real_auctions_up_to_its_origin():
    history = market_of(np.random.default_rng(2).normal(50, 3, (60, 1)), horizon=3)
    real = np.arange(60) % 5 != 2
    targets = Targets.past(replace(history, observed=real[:, None]))
    hidden = ~real | (np.arange(60) > targets.like[:, None] - 3)
    assert not targets.mean[hidden].any() and not targets.memories[:, hidden].any()
    np.testing.assert_allclose(targets.mean.sum(axis=1), 1, atol=1e-5)
    np.testing.assert_allclose(targets.memories.sum(axis=2), 0, atol=1e-5)


def test_day_types_know_the_day_after_the_delivery_day():
    history = market_of(np.full((4, 1), 50.0))  # Monday 2 January to Thursday; Friday is next.
    types = dict(zip(DAY_TYPES, day_types(history).T, strict=True))
    assert types["After a day off"].tolist() == [1, 0, 0, 0, 0]
    assert types["Before a day off"].tolist() == [0, 0, 0, 0, 1]
    assert types["Turn of the year"][0] == 1 > types["Turn of the year"][-1]


def test_learns_that_tomorrow_follows_the_latest_evening():
    """Each day stays at the evening's level until noon, then takes an unforeseeable step."""
    level = 60 + np.random.default_rng(3).normal(0, 5, 301)
    prices = np.where(np.arange(24) < 12, level[:-1, None], level[1:, None])
    errors = np.abs(errors_after(market_of(prices), 40))
    assert errors[:, :6].mean() < 0.6
    best = np.abs(level[-40:] - 60).mean()
    assert errors[:, 18:].mean() == pytest.approx(best, rel=0.15)


@pytest.mark.parametrize(("slots", "horizon"), [(1, 1), (1, 14), (96, 2)])
def test_comes_near_the_noise_of_a_market_driven_by_a_covariate(slots, horizon):
    generator = np.random.default_rng(4)
    load = generator.normal(size=(200 + horizon, 1, 1)).repeat(slots, axis=1)
    prices = 60 + 8 * load[:200, :, 0] + generator.normal(size=(200, slots))
    errors = errors_after(market_of(prices, covariates=load, horizon=horizon), 25)
    assert np.abs(errors).mean() < 1.4 * np.sqrt(2 / np.pi)


def test_follows_a_tripled_price_level_from_the_next_day():
    prices = np.random.default_rng(5).normal(40, 1, (110, 1))
    prices[100:] *= 3
    history = market_of(prices)
    for days in (101, 103, 110):
        assert forecast_of(history.until(days)).price[0] == pytest.approx(120, abs=8)


def test_has_no_favourite_units():
    history = market_of(np.random.default_rng(6).normal(50, 5, (80, 24)))
    scaled = replace(
        history,
        grid=history.grid / 50,
        price=history.price / 50,
        supply=history.supply * 1000,
        demand=history.demand * 1000,
    )
    np.testing.assert_allclose(
        forecast_of(scaled).price * 50, forecast_of(history).price, atol=0.02
    )


def test_a_market_that_never_moves_is_forecast_to_stay():
    history = market_of(np.full((40, 24), 52.0), covariates=np.ones((41, 24, 1)))
    np.testing.assert_allclose(forecast_of(history).price, 52, atol=1e-3)


def test_reasons_add_up_and_name_the_true_causes():
    generator, days = np.random.default_rng(7), 299  # The last is a Friday.
    covariates = generator.normal(size=(days + 1, 1, 2))
    covariates[-2:, 0] = [[-1, -1], [1, 1]]
    weekend = (np.arange(days) % 7 >= 5)[:, None]
    prices = 60 + 5 * covariates[:-1, :, 0] - 12 * weekend + generator.normal(0, 0.5, (days, 1))
    history = market_of(prices, covariates=covariates)
    forecast = forecast_of(history)
    reasons = {label: change[0] for label, change in forecast.reasons.items()}
    assert sum(reasons.values()) == pytest.approx(forecast.price[0] - history.price[-1, 0])
    truth = {"Return to the recent average": 0, "Weekday and holidays": -12, "x0": 10, "x1": 0}
    assert reasons == pytest.approx(truth, abs=1.5)


def test_its_own_curves_cross_at_its_price():
    forecaster = Forecaster(simulated("power", 60), "auto")
    fit, history = forecaster.fitted(forecaster.case(LAST))
    prediction = fit.predict(history)
    curves = Curves.from_grid(history.grid, prediction.supply, prediction.demand)
    np.testing.assert_allclose(clear(curves, history.market).price, prediction.price, atol=0.01)


@pytest.mark.parametrize(("kind", "days", "ratio"), [("gas", 120, 0.95), ("power", 20, 0.5)])
def test_beats_naive_on_the_simulated_markets(kind, days, ratio):
    market, errors = simulated(kind, 200 + days), {}
    actual = market.auctions(LAST - timedelta(days - 1), LAST)["price"].to_numpy()
    for spec in ("auto", "naive"):
        forecaster = Forecaster(market, spec)
        prices = [forecaster.centre(forecaster.case(d)).centre.price for d in market.days[-days:]]
        errors[spec] = np.abs(np.concatenate(prices) - actual).mean()
    assert errors["auto"] < ratio * errors["naive"]


def test_a_fan_is_the_same_whichever_other_periods_are_asked_for():
    market = simulated("power", 14)
    both, one = (Forecaster(market, "auto", minutes) for minutes in ([660, 720], [720]))
    paths = [each.run(each.case(LAST)).forecast.price_paths[:, -1] for each in (both, one)]
    np.testing.assert_allclose(*paths, atol=1e-3)


def test_a_side_that_moves_for_the_first_time_is_not_blown_up():
    history = market_of(np.random.default_rng(8).normal(50, 5, (80, 24)))
    fit = Auto().fit(history.until(79))
    supply = history.supply.copy()
    supply[-1] += 100
    moved = fit.predict(replace(history, supply=supply)).supply - fit.predict(history).supply
    assert moved.min() > 0 and moved.max() < 100
