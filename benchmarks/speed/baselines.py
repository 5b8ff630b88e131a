"""Curvedesk beside what a competent user would write, each pair timed in this one run."""

import os
import shutil
from collections.abc import Callable
from datetime import timedelta
from unittest import mock

import numpy as np
from sklearn.linear_model import LassoLarsIC, Ridge

from benchmarks import latency
from benchmarks.harness import Row, in_new_process, timed
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace
from curvedesk.desk.evaluation import backtest
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.desk.forecast.forecasting import day_forecast
from curvedesk.models.contract.history import History
from curvedesk.models.families.m2.operator import block_counts, refit_weights
from curvedesk.models.numerics.calendar_terms import calendar_terms
from curvedesk.models.numerics.log_hazard import HazardScale

PEER_DAYS = 3
COMPONENTS, LAGS = 5, (1, 2, 3, 7)


def year_backtest(market: Snapshot) -> list[Row]:
    """`auto` with fans, against principal components and a lasso refitted daily. CPU time a day."""
    days = market.days[-366:]
    plan = backtest.Plan.of(market.market.name, days[0], days[-1], ["auto"])
    with mock.patch.dict(os.environ, CURVEDESK_JOBS="1"):
        ours, found = timed(lambda: backtest.run(plan))
    assert found.failures.empty and found.prices["q05"].notna().all()
    naive = Forecaster(market, "naive:refit=1")
    histories = [
        naive.fitted(naive.case(day))[1] for day in days[:: len(days) // PEER_DAYS][:PEER_DAYS]
    ]
    _components_and_lasso(histories[0], slots=1)  # Imports are not the peer's work.
    theirs = sum(timed(lambda h=h: _components_and_lasso(h, h.resolution))[0] for h in histories)
    work = "`auto`: a year's backtest with fans, per day"
    return [
        Row(work, "scikit-fda FPCA and a lasso per period", ours / len(days), theirs / PEER_DAYS)
    ]


def _components_and_lasso(history: History, slots: int) -> list[np.ndarray]:
    from skfda import FDataGrid
    from skfda.preprocessing.dim_reduction import FPCA

    calendar, rows, curves = (
        calendar_terms(history.calendar),
        np.arange(max(LAGS), len(history) + 1),
        [],
    )
    for slot in range(slots):
        # On evenly spaced points: FPCA's quadrature fails on the uneven price grid.
        sides = [
            FDataGrid(side[:, slot].astype(float)) for side in (history.supply, history.demand)
        ]
        bases = [FPCA(COMPONENTS).fit(side) for side in sides]
        scores = np.hstack(
            [basis.transform(side) for basis, side in zip(bases, sides, strict=True)]
        )
        x = np.hstack([*(scores[rows - lag] for lag in LAGS), calendar[rows]])
        x = (x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 1e-9)
        ahead = np.array(
            [LassoLarsIC().fit(x[:-1], y).predict(x[-1:]) for y in scores[rows[:-1]].T]
        ).T
        curves += [
            b.inverse_transform(s).data_matrix
            for b, s in zip(bases, np.hsplit(ahead, 2), strict=True)
        ]
    return curves


def bootstrap(market: Snapshot) -> list[Row]:
    """1,000 block-bootstrap refits on 345 days of 1,500-point log-hazard curves."""
    grid = np.linspace(*market.auctions()["price"].quantile([0.001, 0.999]), 1500)
    curves = np.array([market.book(day, 19).supply_at(grid) for day in market.days[-346:]])
    f = HazardScale.of(curves, blur=2, ramp=0.1).encode(curves)
    x, y = f / np.sqrt(len(grid)), f[1:]
    counts = block_counts(len(y), 1000, 0, np.random.default_rng(0))
    ours, found = timed(lambda: refit_weights(x[:-1], x[-1], counts) @ y, repeats=3)
    resamples = [np.repeat(np.arange(len(y)), count) for count in counts]
    theirs, expected = timed(
        lambda: [Ridge(1).fit(x[rows], y[rows]).predict(x[-1:])[0] for rows in resamples]
    )
    np.testing.assert_allclose(found, expected, atol=1e-6)
    return [
        Row("1,000 block-bootstrap refits of `m2-far`", "a scikit-learn `Ridge` loop", ours, theirs)
    ]


def new_day(market: Snapshot) -> list[Row]:
    """Tomorrow's forecast in a new process, with yesterday's cache and with none.

    Each of the last two weeks' days is timed, so the mean has its share of refits.
    """
    days, name = market.days[-15:], market.market.name
    shutil.rmtree(workspace.home() / "cache", ignore_errors=True)
    warm = [in_new_process(_forecast, name, day + timedelta(1)) for day in days][1:]
    shutil.rmtree(workspace.home() / "cache")
    cold, expected = in_new_process(_forecast, name, days[-1] + timedelta(1))
    np.testing.assert_array_equal(warm[-1][1], expected)
    ours = float(np.mean([seconds for seconds, _ in warm]))
    return [
        Row("Tomorrow's forecast after one new day", "the same from an empty cache", ours, cold)
    ]


def _forecast(name: str, day: object) -> tuple[float, np.ndarray]:
    Forecaster(workspace.open_market(name), "auto")  # Imports the model.
    return timed(lambda: day_forecast(name, day).table().iloc[:, 2:].to_numpy())


PARTS: dict[str, Callable[[Snapshot], list[Row]]] = {
    "peer": year_backtest,
    "bootstrap": bootstrap,
    "screens": latency.measure,
    "new-day": new_day,
}
