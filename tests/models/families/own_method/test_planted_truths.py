"""Each model on a simulated market whose truth only its own method can find.

Beside it runs its nearest relative without that method, which shows that the shared parts, such
as the running mean, the calendar and the lag weights, do not find the truth for it.
"""

from dataclasses import replace

import numpy as np
import pytest
from markets import history_of
from scipy.signal import lfilter
from scipy.special import ndtr

from curvedesk.models import catalogue

GRID = np.linspace(0, 100, 31)
SUPPLY, DEMAND = 1000 + 10 * GRID, 2000 - 10 * GRID
DAYS, TESTED = 400, 14


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def bump(price):
    return np.exp(-0.5 * ((GRID - price) / 14) ** 2)


def yesterday(values):
    return np.roll(values, 1, axis=0)


def autoregression(weights, shocks):
    """With a weight for each day."""
    values = shocks.copy()
    for day in range(1, len(values)):
        values[day] += weights[day] * values[day - 1]
    return values


class Planted:
    """Supply moves from `usual` by a `foreseeable` part and a `surprise`, each (days, grid)."""

    def __init__(self, foreseeable, surprise, *, demand=None, covariates=None, usual=SUPPLY):
        self.foreseeable, self.best = foreseeable + 0 * GRID, usual + foreseeable
        if demand is None:  # The market must clear all along the grid, since models look there.
            demand = np.random.default_rng(1).uniform(-800, 800, (len(foreseeable), 1))
        slots = 1 if covariates is None else covariates.shape[1]
        sides = (self.best + surprise, DEMAND + demand)
        history = history_of(
            GRID, *(side[:, None].repeat(slots, axis=1) for side in sides), covariates=covariates
        )
        self.history = replace(history, slots=(0,))

    def missed(self, spec):
        """Out of sample, the share of the foreseeable part that a model misses."""
        days = range(len(self.best) - TESTED, len(self.best))
        fit = catalogue.build(spec).fit(self.history.until(days[0]))
        found = np.array([fit.predict(self.history.until(day)).supply[0] for day in days])
        return np.linalg.norm(found - self.best[days]) / np.linalg.norm(self.foreseeable[days])

    def check(self, spec, most, relative, least):
        """`spec` misses at `most` that share, and its `relative` at `least` this one."""
        assert self.missed(spec) < most < least < self.missed(relative)


@pytest.mark.parametrize(
    "spec",
    [
        "far",
        "pfar",
        "fpc:penalty=10",
        "m2-far:trend=0",
        "erf-far:order=1:smoothing=0:penalty=1",
        "x-model:smoothing=0",
        "relevant-points:smoothing=0",
    ],
)
def test_an_operator_carries_a_move_to_another_price(rng, spec):
    """What is offered more around 20 today is offered more around 80 tomorrow."""
    shocks = rng.normal(0, 20, (DAYS, 1))
    planted = Planted(yesterday(shocks) * bump(80), shocks * bump(20))
    planted.check(spec, 0.6, "weekday-lags", 0.9)


def test_m2_bfar_sees_supply_follow_yesterdays_demand(rng):
    demand = rng.normal(0, 100, (DAYS, 1))
    planted = Planted(0.5 * yesterday(demand), rng.normal(0, 5, (DAYS, 1)), demand=demand)
    planted.check("m2-bfar", 0.5, "m2-far", 0.9)


def test_concurrent_follows_each_price_by_itself(rng):
    """Thirty-one unrelated series, too many for the few prices that it also reads as scalars."""
    shocks = rng.normal(0, 3, (DAYS, len(GRID)))
    moves = lfilter([1], [1, 0.8], shocks, axis=0)
    Planted(moves - shocks, shocks).check("concurrent", 0.5, "fes", 0.9)


def test_farx_reads_a_covariate_at_other_times_of_day(rng):
    """The first auction follows the swing of the day's load, which is nil at its own time."""
    swing = rng.normal(size=(DAYS + 1, 1))
    load = rng.normal(size=swing.shape) + swing * np.sin(np.linspace(0, 2 * np.pi, 7)[:-1])
    planted = Planted(20 * swing[:-1], rng.normal(0, 5, (DAYS, 1)), covariates=load[..., None])
    planted.check("farx", 0.5, "fpc", 0.9)


def test_pfar_finds_the_one_covariate_that_matters_among_many(rng):
    days = 80
    covariates = rng.normal(size=(days + 1, 1, 60))
    surprise = rng.normal(0, 5, (days, 1))
    planted = Planted(20 * covariates[:-1, :, 7], surprise, covariates=covariates)
    planted.check("pfar:calendar=false:order=1:penalty=1", 0.3, "farx:calendar=false:order=1", 0.45)


def test_wfar_carries_a_plant_to_its_weekend_price(rng):
    """A plant whose size drifts offers at 35 on working days, and at 65 at weekends."""
    shocks = rng.normal(0, 15, (DAYS, 1))
    size = lfilter([1], [1, -0.97], shocks, axis=0)
    step = ndtr((GRID - np.where(np.arange(DAYS) % 7 < 5, 35, 65)[:, None]) / 5)
    planted = Planted((size - shocks) * step, shocks * step, usual=SUPPLY + 600 * step)
    planted.check("wfar", 0.11, "far", 0.15)


def test_vc_far_follows_a_weight_that_drifts(rng):
    weights, shocks = np.linspace(0.8, -0.8, DAYS), rng.normal(0, 10, (DAYS, 3))
    shocks = shocks @ [bump(20), bump(50), bump(80)]
    moves = autoregression(weights, shocks)
    Planted(moves - shocks, shocks).check("vc-far:order=1", 0.6, "far:order=1", 0.9)


def test_afar_forgets_the_days_before_a_break(rng):
    weights, shocks = np.where(np.arange(DAYS) < DAYS - 90, 0.7, -0.7), rng.normal(0, 10, (DAYS, 3))
    shocks = shocks @ [bump(20), bump(50), bump(80)]
    moves = autoregression(weights, shocks)
    Planted(moves - shocks, shocks).check("afar:order=1", 0.9, "far:order=1", 1.3)


def price_missed(spec, prices, foreseeable):
    """`Planted.missed` for the first slot of `prices` (days, slots), which lie around 50."""
    supply = np.broadcast_to(SUPPLY, (*prices.shape, len(GRID)))
    history = history_of(GRID, supply, DEMAND + 20 * (prices[..., None] - 50))
    history, days = replace(history, slots=(0,)), range(len(prices) - TESTED, len(prices))
    fit = catalogue.build(spec).fit(history.until(days[0]))
    found = np.array([fit.predict(history.until(day)).price[0] for day in days])
    return np.linalg.norm(found - 50 - foreseeable[days]) / np.linalg.norm(foreseeable[days])


def test_arx_follows_the_latest_days_highest_price(rng):
    prices = rng.normal(50, 5, (DAYS, 6))
    foreseeable = (yesterday(prices[:, 1:].max(axis=1)) - 56) / 2
    prices[:, 0] = 50 + foreseeable + rng.normal(0, 0.5, DAYS)
    missed = [price_missed(spec, prices, foreseeable) for spec in ("arx", "sar")]
    assert missed[0] < 0.5 < 0.9 < missed[1]


def test_lear_picks_one_earlier_period_out_of_nearly_as_many_as_it_has_days(rng):
    prices = rng.normal(50, 5, (130, 24))
    foreseeable = np.roll(prices[:, 15], 2) - 50
    prices[:, 0] = 50 + foreseeable + rng.normal(0, 2, len(prices))
    missed = [price_missed(spec, prices, foreseeable) for spec in ("lear", "arx")]
    assert missed[0] < 0.4 < 0.9 < missed[1]


def test_sar_finds_a_weekend_dip_that_last_weeks_price_is_too_noisy_to_show(rng):
    foreseeable = np.where(np.arange(4 * DAYS) % 7 < 5, 2, -5)
    prices = (50 + foreseeable + rng.normal(0, 5, len(foreseeable)))[:, None]
    missed = [price_missed(spec, prices, foreseeable) for spec in ("sar", "ar")]
    assert missed[0] < 0.3 < 0.5 < missed[1]


def test_auto_combines_its_opinions_into_a_price_nearer_the_median_than_mean_curves_give(rng):
    """Three days in ten are dear, so the mean curves cross at 50 and the median price is 44."""
    prices = rng.choice([44, 64], (DAYS, 1), p=[0.7, 0.3]) + rng.normal(0, 0.5, (DAYS, 1))
    assert price_missed("auto", prices, np.full(DAYS, -6)) < 0.9  # Mean curves miss all of it.
