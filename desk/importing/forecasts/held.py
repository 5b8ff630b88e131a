"""The imported forecasts that a market or a zone holds, and their names on a leaderboard."""

from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.calendar import period_minutes, slot_minutes, slot_of
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.store.tables import FORECAST_PRICES
from curvedesk.data.words import series_key
from curvedesk.models import catalogue
from curvedesk.models.numerics.copies import is_copy

PUBLISHED = "published"
# Before a name, this says that imported forecasts are meant, and not a model of that name.
IMPORTED = "imported:"


def is_model(name: str) -> bool:
    """Whether a name is a model's, even that of another package's which cannot be loaded."""
    try:
        return name in catalogue.families() or catalogue.problem(name) is not None
    except CurvedeskError:
        return False


def spec_of(name: str) -> str:
    """What a leaderboard calls imported forecasts: their name, unless that could mean more."""
    first = catalogue.name_of(name.partition(",")[0])
    is_taken = is_model(first) or first == PUBLISHED or name.startswith(IMPORTED)
    return IMPORTED + name if is_taken else name


def rows_of_place(snapshot: Snapshot) -> pd.DataFrame:
    """The store's rows for this zone, or for the whole market, whose zone is empty."""
    rows = snapshot.stored.table("forecasts")
    return rows[rows["zone"] == (snapshot.market.zone or "")]


def names(snapshot: Snapshot) -> list[str]:
    """Those who have forecasts for this zone, or for the whole market."""
    return list(rows_of_place(snapshot)["name"].unique())


def find(snapshot: Snapshot, spec: str) -> str | None:
    """The name that a user's text stands for, in any of the market's zones."""
    wanted = series_key(spec.strip().removeprefix(IMPORTED))
    known = snapshot.stored.table("forecasts")["name"].unique()
    return next((name for name in known if series_key(name) == wanted), None)


@lru_cache(maxsize=16)
def by_day(snapshot: Snapshot, name: str) -> dict[date, tuple[int, Ints, Floats]]:
    """Each day's resolution, its periods, and their `FORECAST_PRICES`."""
    rows = rows_of_place(snapshot)
    rows = rows[rows["name"] == name]
    sizes, periods = rows["resolution"].to_numpy(), rows["period"].to_numpy(dtype=int)
    values = rows[FORECAST_PRICES].to_numpy()
    return {
        pd.Timestamp(day).date(): (int(sizes[own[0]]), periods[own], values[own])
        for day, own in rows.groupby("date").indices.items()
    }


def on_periods(snapshot: Snapshot, name: str, day: date) -> Floats | None:
    """(periods, `FORECAST_PRICES`) for all that `day` has, from period 1; NaN where there is none.

    A longer period's forecast holds for each auction within it. Shorter ones are averaged, if
    none is missing; their quantiles cannot be.
    """
    if (found := by_day(snapshot, name).get(day)) is None:
        return None
    resolution, periods, values = found
    clock = period_minutes(day, snapshot.market.timezone, resolution)
    if periods.max() == resolution:  # As in `Snapshot.minutes`.
        clock = slot_minutes(resolution)
    clock = np.pad(clock, (0, max(periods.max() - len(clock), 0)), mode="edge")
    given = np.full((len(clock), len(FORECAST_PRICES)), np.nan)
    given[periods - 1] = values
    real = snapshot.minutes(day)
    if resolution == snapshot.resolution(day) and len(clock) == len(real):
        return given
    coarser = min(resolution, snapshot.resolution(day))
    is_within = slot_of(real, coarser)[:, None] == slot_of(clock, coarser)
    # Where both repeat an hour, each run takes its own forecasts.
    is_same_run = is_within & (_is_repeated(real)[:, None] == _is_repeated(clock))
    if coarser > 1:
        is_within = np.where(is_same_run.any(axis=1, keepdims=True), is_same_run, is_within)
    fitted = np.full((len(real), len(FORECAST_PRICES)), np.nan)
    for row, sources in enumerate(is_within):
        if sources.sum() == 1:
            fitted[row] = given[sources][0]
        elif sources.any():
            fitted[row, 0] = given[sources, 0].mean()
    return fitted


def copy_notes(spec: str, rows: pd.DataFrame) -> list[str]:
    """A warning if a forecast is too good to be one.

    Args:
        rows: columns date, period, price and actual_price.
    """
    forecast, actual = (
        rows.pivot(index="date", columns="period", values=name).to_numpy()
        for name in ("price", "actual_price")
    )
    if rows.empty or not is_copy(forecast, actual):
        return []
    return [
        f"Warning: on some or all days, {spec} all but equals the real price, which no forecast "
        "made before the auction can. Check that the right column was imported."
    ]


def _is_repeated(clock: Ints) -> np.ndarray:
    """Which periods start at a time that the day has already passed."""
    return np.append(False, clock[1:] <= np.maximum.accumulate(clock)[:-1])
