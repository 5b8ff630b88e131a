"""What the Profiles screen asks for. Each answer is cached whole, so that a redraw is quick."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from curvedesk.data.calendar import DAY, as_day, day_range, slot_minutes
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Place
from curvedesk.desk import workspace
from curvedesk.desk.jobs.tasks import task
from curvedesk.desk.profiles import scores
from curvedesk.desk.profiles.forecaster import ProfileForecaster
from curvedesk.desk.profiles.forecasting import backtest_profile, forecast_profile, origin_of
from curvedesk.desk.profiles.series import ProfileSeries, open_series
from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.schedule import check_horizon
from curvedesk.models.numerics.correlation import Correlations, require_days

DAYS_BEFORE = 7
CORRELATED_DAYS = 365
MOST_MODELS, MOST_DAYS = 16, 366


@dataclass(frozen=True)
class Outlook:
    """A forecast, and the actual values by time from a week before it."""

    table: pd.DataFrame
    actual: pd.Series


@dataclass(frozen=True)
class Comparison:
    """The tables of `scores` for a backtest from `first` to `last`."""

    first: pd.Timestamp
    last: pd.Timestamp
    leaderboard: pd.DataFrame
    by_hour: pd.DataFrame
    notes: list[str]


@task
def outlook(place: Place, series: str, date: str | None, model: str, days: int) -> Outlook:
    """`forecast_profile` in its setting."""
    data = open_series(workspace.open_market(place), series)
    market = data.snapshot.market

    def compute() -> Outlook:
        table = forecast_profile(
            market.name, series, date, model=model, horizon=days, zone=market.zone
        )
        forecaster, first = ProfileForecaster(data, model), table["date"].iloc[0].date()
        origin = origin_of(forecaster, first)
        actual = _actual(data, origin - DAYS_BEFORE + 1, data.row(first) + days - 1)
        return Outlook(table, actual)

    return workspace.cache().remember(_key("outlook", data, date, model, days), compute)


@task
def evidence(place: Place, series: str, date: str | None, model: str) -> list[Exhibit]:
    """What the fit behind the forecast of `date` found."""
    data = open_series(workspace.open_market(place), series)

    def compute() -> list[Exhibit]:
        forecaster, first = ProfileForecaster(data, model), as_day(date or data.next_day)
        origin = origin_of(forecaster, first)
        check_horizon(horizon := data.row(first) - origin)
        return forecaster.evidence(origin, horizon)

    return workspace.cache().remember(_key("evidence", data, date, model, data.said), compute)


@task
def correlations(place: Place, series: str, date: str | None) -> Correlations:
    """How the series goes with its own earlier days, over the year before `date`."""
    data = open_series(workspace.open_market(place), series)
    first = as_day(date or data.next_day)
    rows = data.real_until(data.row(first) - 1)[-CORRELATED_DAYS:]
    require_days(len(rows), first)

    def compute() -> Correlations:
        sample = data.sample(int(rows[0]), int(rows[-1]), 1, (), ())
        curves = sample.curves
        return Correlations.of(sample.domain.points, curves, curves, sample.observed)

    return workspace.cache().remember(_key("correlations", data, int(rows[-1])), compute)


@task
def comparison(
    place: Place, series: str, date: str | None, models: Sequence[str], horizon: int, days: int
) -> Comparison:
    """Backtest `models` on the last `days` days before `date`."""
    if len(models) > MOST_MODELS or not 1 <= days <= MOST_DAYS:
        raise CurvedeskError(f"Compare up to {MOST_MODELS} models on up to {MOST_DAYS} days.")
    data = open_series(workspace.open_market(place), series)
    market = data.snapshot.market
    last = min(as_day(date) - DAY, data.last) if date else data.last

    def compute() -> Comparison:
        first = last - timedelta(days - 1)
        rows = backtest_profile(
            market.name, series, first, last, models=models, horizon=horizon, zone=market.zone
        )
        tables = scores.leaderboard(rows), scores.mape_by_hour(rows)
        return Comparison(rows["date"].min(), rows["date"].max(), *tables, rows.attrs["notes"])

    return workspace.cache().remember(
        _key("comparison", data, last, models, horizon, days), compute
    )


def _key(kind: str, data: ProfileSeries, *choices: object) -> tuple[object, ...]:
    return ("profile", kind, data.digest(data.row(data.last)), choices)


def _actual(data: ProfileSeries, start: int, end: int) -> pd.Series:
    start, end = max(start, 0), min(end, data.row(data.last))
    days = day_range(data.day(start), data.day(end))
    times = days[:, None] + slot_minutes(data.resolution) * np.timedelta64(1, "m")
    return pd.Series(data.values[start : end + 1].ravel(), times.ravel())
