"""The log-hazard models' axis of prices, and Rossini and Canale's penalties and covariates."""

from dataclasses import replace

import numpy as np
import pytest
from markets import history_of

from curvedesk.models import catalogue
from curvedesk.models.contract.shaping import centre_of

GRID = np.linspace(0, 30, 31)
PLAIN = "trend=0:first_weight=1:centre=plug-in"


def market(days=100, horizon=1, grid=GRID):
    """Supply's shape lasts from day to day and demand's does not. They cross near 16."""
    rng = np.random.default_rng(0)
    shapes = rng.normal(0, 0.3, (2, days, 1, len(grid)))
    for day in range(1, days):
        shapes[0, day] = 0.95 * shapes[0, day - 1] + 0.3 * shapes[0, day]
    steps = (60 * np.exp(shapes)).cumsum(axis=-1)
    return history_of(grid, 1000 + steps[0], 3100 - steps[1], horizon=horizon)


@pytest.mark.parametrize("name", ["m2-far", "m2-bfar"])
@pytest.mark.parametrize("unit", [1, 40])
def test_bids_far_from_the_crossing_do_not_move_a_forecast_of_price_curves(name, unit):
    prices = []
    for tail in ([31, 32, 33], [100, 500, 999]):
        history = market(grid=unit * np.append(GRID, tail))
        fit = catalogue.build(f"{name}:curve=price").fit(history)
        prices.append(centre_of(fit.predict(history), history).price[0] / unit)
    assert prices[0] == pytest.approx(prices[1])
    assert prices[1] == pytest.approx(history.price[-7:].mean() / unit, abs=1)


@pytest.mark.parametrize("name", ["m2-far", "m2-bfar"])
def test_each_sides_penalties_and_the_papers_covariates_match_a_direct_solution(name):
    history, horizon = market(horizon=2), 2
    settings = "month=true:lagged_price=true:lagged_volume=true:calendar=true:curve=quantity"
    penalties = "penalty=0.3:covariate_penalty=5:demand_penalty=20:demand_covariate_penalty=0.7"
    fit = catalogue.build(f"{name}:preset=paper:{settings}:{penalties}").fit(history).slots[0]
    f = fit.design.encode(np.stack([history.supply[:, 0], history.demand[:, 0]], axis=1))
    days = [day.item() for day in history.calendar.days[horizon:]]
    scalars = np.column_stack(
        [
            *([day.weekday() == weekday for day in days] for weekday in range(1, 7)),
            *([day.month == month for day in days] for month in range(1, 5)),
            history.price[:, 0],
            history.quantity[:, 0],
        ]
    )
    scalars = (scalars - scalars[:-horizon].mean(axis=0)) / scalars[:-horizon].std(axis=0)
    for side, (on_curves, on_scalars) in enumerate([(0.3, 5), (20, 0.7)]):
        lagged = (f if name == "m2-bfar" else f[:, side]).reshape(len(f), -1) / np.sqrt(len(GRID))
        x = np.column_stack([np.ones(len(f)), lagged, scalars])
        diagonal = np.diag([0, *[on_curves] * lagged.shape[1], *[on_scalars] * scalars.shape[1]])
        known = x[:-horizon]
        direct = x[-1] @ np.linalg.solve(known.T @ known + diagonal, known.T @ f[horizon:, side])
        assert fit.predict(history)[side] == pytest.approx(direct, abs=1e-3)


def test_separate_tuning_shrinks_the_side_that_forgets_harder():
    history = market()
    shared, separate, given = (
        catalogue.build(f"m2-far:{PLAIN}:{settings}").fit(history).slots[0].penalties
        for settings in ("tuning=shared", "tuning=separate", "tuning=separate:demand_penalty=7")
    )
    assert shared[0] == shared[1]
    assert separate[1].curves >= 30 * separate[0].curves
    assert (given[0], given[1].curves) == (separate[0], 7)


def test_refits_use_each_sides_own_penalties():
    history = market(40)
    fit = catalogue.build("m2-bfar:penalty=0.1:demand_penalty=50").fit(history).slots[0]
    rows = history.training_rows(0)
    every_day_once = fit.refits(history, rows, np.ones((1, len(rows)), dtype=int))
    assert every_day_once[0] == pytest.approx(fit.predict(history), abs=1e-4)


def test_a_months_effect_is_there_on_its_first_day_a_year_later():
    history = market(395)  # Its delivery day is 1 February.
    february = history.calendar.month[:-1] == 2
    history = replace(history, demand=history.demand + 300 * february[:, None, None])
    rises = []
    for month in ("false", "true"):
        fit = catalogue.build(f"m2-far:{PLAIN}:month={month}").fit(history)
        rises.append((fit.predict(history).demand - history.demand[~february].mean(axis=0)).mean())
    assert rises[0] < 100 and rises[1] > 200
    assert "Month effects on demand" in [chart.title for chart in fit.evidence(history, 0)]
