import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markets import LAST, simulated
from scipy.ndimage import gaussian_filter1d
from sklearn.linear_model import Ridge

from curvedesk.desk import api
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.models.families.m2.operator import OperatorProblem, block_counts, refit_weights
from curvedesk.models.numerics.log_hazard import (
    HazardScale,
    from_log_hazard,
    log_hazard,
    m2_distance,
)

PAPER = "m2-bfar:preset=paper"


def problem(rows, points):
    generator = np.random.default_rng(0)
    return [generator.normal(3, 1, (rows, columns)) for columns in (points, 3, 5)]


@given(st.lists(st.floats(-12, 0), min_size=1, max_size=12))
def test_the_transform_inverts_exactly(values):
    f = np.array(values)
    g = from_log_hazard(f)
    assert (np.diff(g, prepend=0) > 0).all() and g[-1] < 1
    assert from_log_hazard(log_hazard(g)) == pytest.approx(g, rel=1e-12)
    assert log_hazard(g) == pytest.approx(f, abs=1e-5)


def test_a_constant_log_hazard_is_the_exponential_curve():
    assert from_log_hazard(np.full(5, np.log(0.3))) == pytest.approx(
        1 - np.exp(-0.3 * np.arange(1, 6))
    )


def test_market_curves_with_flat_stretches_come_back_exactly():
    curves = np.array([[0, 0, 50, 50, 50, 900], [400, 400, 400, 410, 800, 800.0]])
    scale = HazardScale.of(curves, blur=0, ramp=0.01)
    assert scale.decode(scale.encode(curves)) == pytest.approx(curves, abs=1e-9)
    assert m2_distance(curves, curves).max() == 0
    assert m2_distance(curves, curves[::-1]) == pytest.approx(
        m2_distance(7 * curves, 7 * curves[::-1])
    )


@pytest.mark.parametrize(("points", "blur"), [(40, 1), (40, 2.6), (4, 3), (2, 1)])
def test_the_blur_is_scipys_gaussian_filter(points, blur):
    rises = np.random.default_rng(0).exponential(size=(3, points))
    blurred = np.column_stack([rises[:, 0], gaussian_filter1d(rises[:, 1:], blur)])
    scale = HazardScale.of(rises.cumsum(axis=1), blur, ramp=0.01)
    assert scale.decode(scale.encode(rises.cumsum(axis=1))) == pytest.approx(blurred.cumsum(axis=1))


@pytest.mark.parametrize(("rows", "points"), [(40, 8), (15, 60)])
def test_the_estimator_matches_a_direct_solution(rows, points):
    x, c, y = problem(rows, points)
    design = np.column_stack([np.ones(rows), x, c])
    penalties = np.diag([0, *[0.7] * points, *[12.0] * 3])
    direct = np.linalg.solve(design.T @ design + penalties, design.T @ y)
    fit = OperatorProblem(x, c, y).fit(0.7, 12.0)
    assert fit.intercept == pytest.approx(direct[0], abs=1e-8)
    assert fit.coefficients == pytest.approx(direct[1:], abs=1e-8)


@pytest.mark.parametrize(("rows", "points"), [(20, 4), (12, 30)])
def test_left_out_errors_match_refitting_without_each_day(rows, points):
    x, c, y = problem(rows, points)
    errors = OperatorProblem(x, c, y).left_out_errors(2.0, 0.5)
    for row in range(rows):
        others = OperatorProblem(*(np.delete(part, row, axis=0) for part in (x, c, y)))
        assert errors[row] == pytest.approx(y[row] - others.fit(2.0, 0.5)(np.r_[x[row], c[row]]))


def test_the_operators_error_falls_as_the_series_grows():
    generator, s = np.random.default_rng(1), np.linspace(0, 1, 20)
    kernel = np.exp(-((s[:, None] - s) ** 2) / 0.05)
    kernel *= 0.8 / np.linalg.norm(kernel, 2)
    f = generator.normal(size=(6401, 20))
    for day in range(1, len(f)):
        f[day] += f[day - 1] @ kernel
    errors = [
        np.linalg.norm(
            OperatorProblem(f[:n], np.empty((n, 0)), f[1 : n + 1]).fit(1, 1).coefficients - kernel
        )
        for n in (100, 400, 1600, 6400)
    ]
    # Four times the days should about halve it.
    assert (np.divide(errors[1:], errors[:-1]) < 0.62).all()


def test_bootstrap_refits_equal_scikit_learn_on_the_repeated_rows():
    x, _, y = problem(30, 50)
    counts = block_counts(29, 5, 0, np.random.default_rng(0))
    assert (counts.sum(axis=1) == 29).all()
    predictions = refit_weights(x[:-1], x[-1], counts) @ y[:-1]
    for count, prediction in zip(counts, predictions, strict=True):
        rows = np.repeat(np.arange(29), count)
        assert prediction == pytest.approx(Ridge(1).fit(x[rows], y[rows]).predict(x[-1:])[0])


def test_resamples_are_made_of_whole_blocks():
    counts = block_counts(40, 50, 20, np.random.default_rng(0))
    # Two blocks of twenty days: each run of drawn days is at least one block long.
    for count in counts:
        edges = np.flatnonzero(np.diff(count > 0, prepend=False, append=False))
        assert np.diff(edges)[::2].min() >= 20


def test_doubt_about_the_fit_is_labelled_and_narrower_than_real_errors():
    market, widths = simulated("gas", 300), {}
    for fan in ("fit", "errors"):
        forecaster = Forecaster(market, f"m2-bfar:fan={fan}")
        forecast = forecaster.run(forecaster.case(LAST)).forecast
        widths[fan] = forecast.price_paths.std()
        assert ("Doubt about the fit" in forecast.fan) == (fan == "fit")
    assert 0 < widths["fit"] < 0.7 * widths["errors"]


def test_the_papers_set_up_fits_its_sample_far_better_than_it_forecasts():
    simulated("gas", 120)
    board = api.backtest("gas", "2024-05-01", LAST, [PAPER, "m2-bfar"]).leaderboard.set_index(
        "model"
    )
    assert board["in_sample_mae"][PAPER] < board["mae"][PAPER] / 3
    assert board["mae"]["m2-bfar"] < board["mae"][PAPER]
