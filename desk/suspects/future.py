"""Refuse a file whose dates lie in the future: its year was mistyped, or its dates misread."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Days
from curvedesk.data.calendar import today
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.readers.reading import Reading
from curvedesk.data.screening.dates import latest_auction_day, span
from curvedesk.data.store.edit import Edit
from curvedesk.data.store.tables import TableKind

# Forecasts and plans may reach this far ahead, and further by steps no longer than this.
SERIES_DAYS_AHEAD = 92
_SERIES_TABLES: tuple[TableKind, ...] = ("covariates", "zone_covariates", "profiles", "forecasts")


def refuse_future(reading: Reading, file: str, edit: Edit) -> None:
    """Raise if it holds results of an auction that cannot have been held, or a stray series day."""
    timezone = edit.market.timezone
    latest = np.datetime64(latest_auction_day(timezone))
    results = {
        "bids": reading.bids.date if reading.bids else _days(None),
        "official prices": np.append(_days(reading.prices), _days(reading.zone_prices)),
        "recalculated prices": _days(reading.sensitivity),
        "accepted blocks": _days(reading.blocks),
    }
    for what, days in results.items():
        if len(days) and days.max() > latest:
            wrong = days[days > latest].min().item()
            earlier = [day for day in edit.before.days if day <= latest][-1:]
            earlier += np.unique(days[days <= latest])[-1:].tolist()
            raise _refusal(file, what, wrong, max(earlier, default=None), "the last auction")
    now, days = today(timezone), np.append(_days(reading.series), _days(reading.forecasts))
    if len(days) and days.max() > now + timedelta(SERIES_DAYS_AHEAD):
        stored = [_days(edit.before.table(kind)) for kind in _SERIES_TABLES]
        known = np.unique(np.concatenate([days, *stored, [np.datetime64(now)]]))
        known = known[(known >= np.datetime64(now)) & (known <= days.max())]
        if (leaps := np.diff(known).astype(int) > SERIES_DAYS_AHEAD).any():
            wrong = days[days > known[leaps.argmax()]].min().item()
            raise _refusal(file, "values", wrong, now, "today")


def _days(table: pd.DataFrame | None) -> Days:
    return np.array([] if table is None else table["date"].unique(), dtype="datetime64[D]")


def _refusal(file: str, what: str, day: date, earlier: date | None, name: str) -> CurvedeskError:
    after = f", {span((day - earlier).days)} after {name}" if earlier else ""
    return CurvedeskError(
        f"{file} has {what} for {day}, which is in the future{after}. Check the year, the order "
        "of day and month, and this computer's clock. Nothing was imported."
    )
