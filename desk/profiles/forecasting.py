"""Forecast and backtest daily profiles: gas flow, load, or a market's own prices."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Floats
from curvedesk.data.calendar import as_day, clock_label, slot_of
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import place_of
from curvedesk.data.runtime import progress
from curvedesk.data.words import some_of
from curvedesk.desk import workspace
from curvedesk.desk.auctions import data_notes
from curvedesk.desk.forecast.leaks import leak_notes
from curvedesk.desk.jobs.tasks import task
from curvedesk.desk.profiles.forecaster import ProfileForecaster, shortest_spec
from curvedesk.desk.profiles.series import ProfileSeries, open_series
from curvedesk.desk.suspects.notes import profile_notes
from curvedesk.models.catalogue import DEFAULT_MODEL
from curvedesk.models.contract.schedule import MAX_HORIZON, check_horizon
from curvedesk.models.uncertainty.fans import QUANTILE_COLUMNS, quantiles


@task
def forecast_profile(
    market: str,
    series: str,
    date: date | str | None = None,
    *,
    model: str = DEFAULT_MODEL,
    horizon: int = 1,
    periods: Sequence[int] | None = None,
    zone: str | None = None,
) -> pd.DataFrame:
    """Forecast `horizon` days of a series, from the days before the first of them.

    Args:
        series: a profile's name, or `price` for the market's clearing prices.
        date: the first day to forecast; by default the day after the series' last.
        horizon: how many days to forecast. Everywhere else, the column included, a horizon is
            the number of days from the last one known to the one forecast.

    Returns:
        A row for each day and period: date, period, time, horizon (days since the last one
        known), value, and the quantiles q05 to q95. `attrs["notes"]` lists what to beware of.
    """
    check_horizon(horizon)
    day_count, data = horizon, open_series(workspace.open_market(place_of(market, zone)), series)
    forecaster = ProfileForecaster(data, model)
    first = data.next_day if date is None else as_day(date)
    origin = origin_of(forecaster, first)
    horizons = [data.row(first) - origin + n for n in range(day_count)]
    if horizons[-1] > MAX_HORIZON:
        known = data.day(origin)
        raise CurvedeskError(
            f"The last day of {series} before {first} is {known}, so forecasts reach "
            f"{known + timedelta(MAX_HORIZON)}. Import later days, or ask for earlier ones."
        )
    forecaster.require_history(origin, horizons[-1])
    label = f"Forecasting {series} with {forecaster.spec}"
    table = _table(_day(forecaster, origin, ahead) for ahead in progress.track(horizons, label))
    table = _only(table, periods)
    table.attrs["notes"] = _notes(data, table) + _covariate_notes(forecaster, origin)
    table.attrs["notes"] += _leak_notes([forecaster], data.day(origin), data.day(origin))
    return table


def backtest_profile(
    market: str,
    series: str,
    first: date | str,
    last: date | str,
    *,
    models: Sequence[str] = (DEFAULT_MODEL,),
    horizon: int = 1,
    periods: Sequence[int] | None = None,
    zone: str | None = None,
) -> pd.DataFrame:
    """Forecast each day from `first` to `last` as it looked `horizon` days before.

    All models are scored on the same days: those that every one of them has the history for.

    Returns:
        `model`, the columns of `forecast_profile`, `actual_value`, and two yardsticks known at
        the origin: `naive_value`, its latest day, and `mean_value`, the mean of all its days.
    """
    check_horizon(horizon)
    data = open_series(workspace.open_market(place_of(market, zone)), series)
    specs = dict.fromkeys(map(shortest_spec, [models] if isinstance(models, str) else models))
    if not specs:
        raise CurvedeskError("Name at least one model to backtest.")
    forecasters = [ProfileForecaster(data, spec) for spec in specs]
    cases, skipped = _cases(forecasters, as_day(first), as_day(last), horizon)
    naive, yardsticks = ProfileForecaster(data, "naive"), {}
    for origin, ahead in cases:
        known = np.ma.masked_invalid(data.values[: origin + 1])
        yardsticks[origin, ahead] = {
            "actual_value": data.values[origin + ahead],
            "naive_value": naive.centre(origin, ahead),
            "mean_value": known.mean(axis=0).filled(np.nan),
        }
    work = [(forecaster, case) for forecaster in forecasters for case in cases]
    table = _table(
        {"model": forecaster.spec} | _day(forecaster, *case, **yardsticks[case])
        for forecaster, case in progress.track(work, f"Backtesting {series}")
    ).dropna(subset="actual_value")
    table = _only(table, periods)
    notes = _notes(data, table) + _leak_notes(forecasters, as_day(first), as_day(last))
    if skipped:
        notes.append(f"The first {skipped} days are left out: not every model has enough history.")
    table.attrs |= {"notes": notes, "is_price": data.is_price}
    return table


def origin_of(forecaster: ProfileForecaster, first: date) -> int:
    """The row of the last real day known before `first`."""
    row = forecaster.series.row(first) - forecaster.series.shortest_horizon
    forecaster.require_history(row, 1)
    return int(forecaster.series.real_until(row)[-1])


def _cases(
    forecasters: Sequence[ProfileForecaster], first: date, last: date, horizon: int
) -> tuple[list[tuple[int, int]], int]:
    """Each day's origin and horizon, which a gap lengthens, and how many days come too early."""
    data = forecasters[0].series
    rows = [row for row in data.real_until(data.row(last)).tolist() if row >= data.row(first)]
    if not rows:
        raise CurvedeskError(
            f"{data.name} has no days from {first} to {last}. "
            f"Choose dates, the earlier one first, from {data.first} to {data.last}."
        )
    cases = []
    for row in rows:
        known = data.real_until(row - max(horizon, data.shortest_horizon))
        ahead = min(row - int(known[-1]), MAX_HORIZON) if len(known) else horizon
        cases.append((row - ahead, ahead))
    possible = [case for case in cases if all(f.can_forecast(*case) for f in forecasters)]
    if not possible:
        for forecaster in forecasters:
            forecaster.require_history(*cases[-1])
    return possible, len(cases) - len(possible)


def _day(
    forecaster: ProfileForecaster, origin: int, horizon: int, **more: Floats
) -> dict[str, Any]:
    """One day's columns, by period. An hour that a clock change repeats comes twice."""
    series = forecaster.series
    day = series.day(origin + horizon)
    minutes = series.minutes(day)
    fan = zip(QUANTILE_COLUMNS, quantiles(forecaster.paths(origin, horizon)), strict=True)
    by_slot = {"value": forecaster.centre(origin, horizon), **dict(fan), **more}
    return {
        "date": np.datetime64(day, "ms"),
        "period": np.arange(len(minutes)) + 1,
        "time": [clock_label(minute) for minute in minutes],
        "horizon": horizon,
    } | {name: values[slot_of(minutes, series.resolution)] for name, values in by_slot.items()}


def _table(days: Iterable[dict[str, Any]]) -> pd.DataFrame:
    columns = defaultdict(list)
    for day in days:
        for name, values in day.items():
            columns[name].append(np.broadcast_to(values, len(day["period"])))
    return pd.DataFrame({name: np.concatenate(parts) for name, parts in columns.items()})


def _only(table: pd.DataFrame, periods: Sequence[int] | None) -> pd.DataFrame:
    if periods is not None:
        most = table["period"].max()
        if not len(periods) or not all(1 <= period <= most for period in periods):
            raise CurvedeskError(f"These days have periods 1 to {most}. Choose among those.")
        table = table[table["period"].isin(periods)]
    return table.reset_index(drop=True)


def _covariate_notes(forecaster: ProfileForecaster, origin: int) -> list[str]:
    if not (unused := forecaster.unused_covariates(origin)):
        return []
    return [f"Forecast without {some_of(unused, 5)}: no recent values, or too few before them."]


def _leak_notes(forecasters: Sequence[ProfileForecaster], first: date, last: date) -> list[str]:
    data = forecasters[0].series
    if data.is_price and any(forecaster.takes_covariates for forecaster in forecasters):
        return leak_notes(data.snapshot, None, first, last)
    return []


def _notes(data: ProfileSeries, table: pd.DataFrame) -> list[str]:
    name, last = None if data.is_price else data.name, table["date"].max().date()
    notes = data_notes(data.snapshot) + profile_notes(data.snapshot, name, last)
    if table["q50"].isna().any():
        notes.append("Some days have no ranges, because the model has too few past errors to show.")
    return notes
