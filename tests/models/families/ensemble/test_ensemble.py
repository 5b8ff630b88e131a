"""The price ensemble as a whole, on markets whose truth is known and on a real one."""

import pickle
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from markets import history_of
from planted.prices import forecasts, last_days, price_history

from curvedesk.data.runtime import memo
from curvedesk.models.contract.history import Surroundings
from curvedesk.models.contract.shaping import centre_of
from curvedesk.models.families.auto.model import Auto
from curvedesk.models.families.ensemble import model, network
from curvedesk.models.families.ensemble.evidence import reasons
from curvedesk.models.families.ensemble.model import Ensemble

QUICK = Ensemble(networks=0)


def market(days, slots, seed=0, ahead=14):
    """Prices, a load, and the prices without their noise. Repeating a day misses by about 7."""
    generator = np.random.default_rng(seed)
    load = np.sin(np.arange(slots) / slots * 2 * np.pi) + generator.uniform(
        -1.5, 1.5, (days + ahead, 1)
    )
    truth = 40 + 6 * load[:days] + load[:days] ** 2 - 4 * (np.arange(days) % 7 > 4)[:, None]
    return truth + generator.normal(size=truth.shape), 9000 + 1000 * load[..., None], truth


def error(history, truth, days=10, using=QUICK):
    return np.abs(forecasts(using, history, days) - truth[-days:]).mean()


@pytest.mark.parametrize(
    ("days", "slots", "horizon", "most"),
    [(150, 1, 1, 1.5), (70, 24, 1, 1.5), (60, 96, 1, 1.5), (100, 4, 14, 1.5), (11, 24, 1, 2.5)],
)
def test_it_nears_the_truth_at_any_resolution_horizon_and_length(days, slots, horizon, most):
    price, load, truth = market(days, slots)
    assert error(price_history(price, load, horizon=horizon), truth, days=4) < most


def test_spikes_gaps_and_false_zeros_leave_little_trace():
    price, load, truth = market(120, 6)
    clean = error(price_history(price, load), truth)
    price[[-30, -12, -11, -6], 2], load[[40, -19]] = [3000, 900, -500, 2000], 0
    observed = np.random.default_rng(1).random(price.shape) < 0.95
    observed[0], observed[50:80] = True, False
    assert error(price_history(price, load, observed=observed), truth) < 3 * clean


def test_it_holds_no_constant_in_any_unit_and_takes_negative_prices():
    price, load, truth = market(60, 4)
    usual = forecasts(QUICK, price_history(price, load), 2)
    scaled = forecasts(QUICK, price_history(1000 * price, load / 1e6), 2)
    np.testing.assert_allclose(scaled, 1000 * usual, rtol=1e-3)
    assert error(price_history(price - 45, load), truth - 45) < 1.5


@pytest.mark.parametrize("level", [0, 50])
def test_a_constant_price_is_forecast_as_it_is(level):
    history = price_history(np.full((20, 4), level), np.zeros((21, 4, 6)))
    np.testing.assert_allclose(forecasts(QUICK, history, 1), level, atol=1e-6)


def test_a_new_level_is_followed_within_days():
    price, load, truth = market(80, 4)
    price[-5:] += 400
    assert error(price_history(price, load), truth + 400, days=1) < 150


def needs_the_process(generator):
    """A week of prices that wander from hour to hour: too little to fit anything on."""
    return 50 + generator.normal(size=18 * 24).cumsum().reshape(18, 24), None, 10


def needs_period_regressions(generator):
    """Each period takes back most of its own last move, which the day's shapes blur."""
    price = generator.normal(size=(70, 96))
    for day in range(1, len(price)):
        price[day] -= 0.9 * price[day - 1]
    return 50 + price, None, 5


def needs_day_regressions(generator):
    """Each afternoon hour repeats a morning hour of the day before."""
    price = generator.normal(size=(300, 24))
    price[1:, 12:] = price[:-1, :12]
    return 50 + price, None, 5


def needs_networks(generator):
    """The price is the product of two covariates, which no line can follow."""
    covariates = generator.normal(size=(301, 6, 2))
    return 50 + covariates[:-1].prod(axis=2), covariates, 10


@pytest.mark.parametrize(
    ("member", "planted"),
    [
        (model.PROCESS, needs_the_process),
        (model.PERIODS, needs_period_regressions),
        (model.DAYS, needs_day_regressions),
        (model.NETWORKS, needs_networks),
    ],
)
def test_each_member_is_missed_on_some_market(member, planted, monkeypatch):
    price, covariates, days = planted(np.random.default_rng(0))
    pasts = last_days(price_history(price, covariates), days)
    fit = Ensemble(networks=int(member == model.NETWORKS)).fit(pasts[0])

    def missed():
        return np.abs([fit.predict(past).price for past in pasts] - price[-days:]).mean()

    whole = missed()
    monkeypatch.setitem(model.SAYS, member, (0, 0))
    assert missed() > 1.05 * whole


def test_it_learns_holidays():
    price, load, _ = market(450, 2)
    history = price_history(price, load, country="DE")
    price[history.calendar.holiday[:-1] & (history.calendar.weekday[:-1] < 5)] -= 8
    history = price_history(price, load, country="DE")
    ascension = history.until((date(2021, 5, 13) - date(2021, 1, 4)).days)
    fit = QUICK.fit(history)
    found = reasons(ascension, centre_of(fit.predict(ascension), ascension))
    assert found["Weekday and holidays"].mean() < -4


def test_the_reasons_add_up_and_name_the_covariate_that_moved():
    price, load, _ = market(60, 4, ahead=1)
    load[-1] = load[-2] + 1000
    idle = np.random.default_rng(1).normal(size=(61, 4, 5))
    history = price_history(price, np.dstack([idle[..., :2], load, idle[..., 2:]]))
    fit = QUICK.fit(history)
    centre = centre_of(fit.predict(history), history)
    found = reasons(history, centre)
    np.testing.assert_allclose(sum(found.values()), centre.price - price[-1])
    assert found["x2"].mean() > 3 and not found["x0"].any()
    assert fit.evidence(history, 0)[-1].columns["Used"] == ["no", "no", "yes", "no", "no", "no"]


def test_a_zone_learns_from_a_neighbour_that_leads_it():
    leader = 50 + np.random.default_rng(0).normal(0, 5, (201, 4))
    alone = price_history(leader[:-1])
    spreads = (leader[1:] - leader[:-1])[..., None]
    zone = replace(alone, surroundings=Surroundings(spreads=spreads, covariates=alone.covariates))
    assert error(zone, alone.price) < 0.8 * error(alone, alone.price)


def test_a_refit_trains_one_network_and_gives_what_a_fresh_start_gives(monkeypatch):
    monkeypatch.setattr(network, "STEPS", 20)
    price, load, _ = market(200, 2)
    ensemble, kept = Ensemble(window=150, networks=3), {}

    def window(start):
        days, first = slice(start, start + 150), date.fromordinal(738_000 + start)
        return price_history(price[days], load[start:], first=first)

    def keeper(key, compute):
        return kept[key] if key in kept else kept.setdefault(key, compute())

    with memo.kept_by(keeper):
        ensemble.fit(window(0))
        before = len(kept)
        reused = ensemble.fit(window(14))
    assert len(reused.networks) == 3
    new = [key[0] for key in kept][before:]
    assert new.count("ensemble's network") == 1 and new.count("ensemble's days") <= 1
    fresh = ensemble.fit(window(14))
    np.testing.assert_array_equal(reused.steps(window(14)), fresh.steps(window(14)))
    assert len(pickle.dumps(fresh)) < 200_000


def test_auto_hands_over_only_the_settings_that_were_changed():
    assert Auto().without_books() == Ensemble()
    changed = {"window": 90, "half_life": 30, "covariates": False, "seed": 3, "refit": 7}
    assert Auto(**changed).without_books() == Ensemble(**changed)


def test_with_few_books_auto_gains_from_earlier_prices():
    price, load, truth = market(95, 4, ahead=1)
    prices, grid = price_history(price, load), np.linspace(0, 200, 41)
    supply = np.broadcast_to(1000 + 10 * grid, (18, 4, len(grid)))
    demand = 1000 - 2 * grid + 12 * price[-18:, :, None]
    first = prices.calendar.days[-19].item()
    books = history_of(grid, supply, demand, covariates=load[-19:], first=first)
    both = replace(books, _prices=lambda: prices)
    assert Auto().fit(books).earlier is None
    assert error(both, truth, using=Auto()) < 0.75 * error(books, truth, using=Auto())


def test_on_real_prices_it_is_level_with_the_published_ensembles(reference):
    price, covariates, published = (
        pd.read_csv(reference / "epf" / f"PJM-{kind}.csv.gz", index_col="time")
        for kind in ("prices", "covariates", "published")
    )
    days, start = 28, len(price) - len(published)
    rows = slice(start - 24 * 730, start + 24 * days)
    history = price_history(
        price[rows].to_numpy().reshape(-1, 24),
        covariates.iloc[rows.start :].to_numpy().reshape(-1, 24, 2),
        country="US",
        first=pd.Timestamp(price.index[rows.start]).date(),
    )
    published = published[: 24 * days]
    theirs = published[["LEAR Ensemble", "DNN Ensemble"]].sub(published["Real price"], axis=0)
    assert error(history, history.price, days, Ensemble(networks=1)) < theirs.abs().mean().mean()
