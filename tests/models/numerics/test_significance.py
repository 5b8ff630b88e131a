"""Telling forecasters apart: false alarms, power, and slow versions written from the papers."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy import fft, signal, stats

from curvedesk.models.numerics import scores

generator = np.random.default_rng
SET_UPS = list(product((30, 60, 365), (1, 7, 14)))


def losses(kind, days, horizon, runs, models=2):
    """(days, runs, models) absolute errors of equally good forecasts, which overlap."""
    random, shape = generator([days, horizon]), (runs, models, days + horizon)
    news = random.standard_t(3, shape) if kind == "heavy tails" else random.normal(size=shape)
    if kind == "shared stormy spells":
        storm = signal.lfilter([0.2], [1, -0.9], random.normal(size=(runs, 1, shape[2])))
        news = np.exp(storm) * (news + random.normal(size=storm.shape))
    if kind == "runs of bad days":
        news = signal.lfilter([1], [1, -0.5], news)
    total = news.cumsum(axis=2)
    return np.abs(total[..., horizon:] - total[..., :-horizon]).transpose(2, 0, 1)


def p_values(pairs, horizon):
    """`diebold_mariano` for all runs at once."""
    found = scores._p_values(scores._waves(pairs[..., 0] - pairs[..., 1], horizon))
    assert found[0] == pytest.approx(scores.diebold_mariano(*pairs[:, 0].T, horizon))
    return found


@pytest.mark.parametrize(
    "kind", ["normal", "heavy tails", "shared stormy spells", "runs of bad days"]
)
def test_equal_forecasters_are_called_different_in_3_to_7_percent_of_runs(kind):
    for days, horizon in SET_UPS:
        alarms = np.mean(p_values(losses(kind, days, horizon, 2500), horizon) < 0.05)
        assert 0.03 < alarms < 0.07, (days, horizon)


@pytest.mark.parametrize(
    ("days", "horizon", "worse"), [(30, 1, 2.5), (60, 1, 1.8), (365, 1, 1.25), (365, 14, 1.9)]
)
def test_a_worse_forecaster_is_mostly_found_out(days, horizon, worse):
    pairs = losses("normal", days, horizon, 300) * [1, worse]
    assert np.mean(p_values(pairs, horizon) < 0.05) > 0.8


@pytest.mark.parametrize(("horizon", "waves"), [(1, 10), (14, 4)])
def test_it_is_students_t_on_the_slowest_cosines(horizon, waves):
    first, second = generator(0).exponential(size=(2, 125))
    variance = np.mean(fft.dct(first - second, norm="ortho")[1 : waves + 1] ** 2)
    expected = 2 * stats.t.sf(abs(np.mean(first - second)) / np.sqrt(variance / 125), waves)
    assert scores.diebold_mariano(first, second, horizon) == pytest.approx(expected)


def test_equal_constant_and_short_records():
    own = generator(0).exponential(size=27)
    assert scores.diebold_mariano(own, own * (1 + 1e-13)) == 1
    assert scores.diebold_mariano(0 * own, 0 * own) == 1
    assert scores.diebold_mariano(own, own + 1) < 1e-9
    assert np.isnan(scores.diebold_mariano(own[:7], own[7:14]))
    assert np.isnan(scores.diebold_mariano(own, own[::-1], 14))
    assert np.isnan(scores.confidence_set(np.column_stack([own, own[::-1]]), 14)).all()
    assert scores.confidence_set(own[:, None]) == [1]
    found = scores.confidence_set(np.column_stack([own + 1, own, own + 1, own]))
    assert found.round(6).tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(("days", "horizon"), [(30, 1), (30, 14), (60, 7), (365, 14)])
def test_the_set_seldom_loses_any_of_five_equal_models(days, horizon):
    runs = losses("heavy tails", days, horizon, 500, models=5).transpose(1, 0, 2)
    lost = np.mean([scores.confidence_set(run, horizon).min() < 0.05 for run in runs])
    assert 0.02 < lost < 0.08


def test_the_set_keeps_the_best_and_drops_the_clearly_worse():
    runs = (losses("normal", 365, 1, 40, models=5) * [1.5, 1, 1, 1.4, 2]).transpose(1, 0, 2)
    kept = np.mean([scores.confidence_set(run) >= 0.05 for run in runs], axis=0)
    assert (kept[[1, 2]] >= 0.9).all() and (kept[[0, 3, 4]] <= 0.05).all()


def test_the_set_of_two_is_diebold_mariano():
    pair = losses("normal", 60, 7, 1)[:, 0] * [1.3, 1]
    expected = sorted([scores.diebold_mariano(*pair.T, 7), 1])
    assert sorted(scores.confidence_set(pair, 7)) == pytest.approx(expected)


def test_the_set_is_the_papers_algorithm_with_whole_rotations():
    table = losses("shared stormy spells", 125, 1, 1, models=5)[:, 0] * [1.2, 1, 1.1, 1.45, 1.3]
    waves = fft.dct(table, norm="ortho", axis=0)[:11]
    rotated = stats.ortho_group.rvs(11, size=4000, random_state=1) @ waves

    def t(waves, i, j):
        gap = waves[..., i] - waves[..., j]
        return gap[..., 0] / np.sqrt((gap[..., 1:] ** 2).mean(axis=-1))

    left, expected, highest = [*range(5)], np.ones(5), 0
    while len(left) > 1:
        pairs = list(combinations(left, 2))
        ranges = [np.max([abs(t(w, *pair)) for pair in pairs], axis=0) for w in (rotated, waves)]
        worst = max(left, key=lambda i: max(t(waves, i, j) for j in left if j != i))
        expected[worst] = highest = max(highest, np.mean(ranges[0] >= ranges[1]))
        left.remove(worst)
    assert len({*expected}) >= 4
    assert scores.confidence_set(table) == pytest.approx(expected, abs=0.025)


def test_a_ranges_record_is_binomial_in_whole_days():
    found = scores.chance_of_holding_so_few(22 / 30, 0.9, 30)
    assert found == pytest.approx(stats.binom.cdf(22, 30, 0.9))
