"""The year up to a reviewed day: its prices, and its books."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Bools, Days, Floats
from curvedesk.data.calendar import slot_minutes, slot_of
from curvedesk.data.store.panel import Panel
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import auctions

HISTORY_DAYS = 366
CURVES_DRAWN = 60
CURVE_PRICES = 120


@dataclass(frozen=True)
class PastBooks:
    """The books of the year up to a day.

    Attributes:
        counts: mean steps an auction on each side, by "hour", "weekday" and "month".
        curves: (2, curve days, curve prices) one period's supply and demand on some of the days.
        curve_rebuilt: (curve days,) which of those are rebuilt.
    """

    counts: dict[str, pd.DataFrame]
    curve_days: Days
    curve_prices: Floats
    curves: Floats
    curve_rebuilt: Bools


@dataclass(frozen=True)
class Past:
    """The year up to a day.

    Attributes:
        prices: (days, slots), NaN where there was no auction.
        rebuilt: (days, slots) where the book is rebuilt.
        books: None where there are only prices.
    """

    days: Days
    prices: Floats
    rebuilt: Bools
    books: PastBooks | None


def year_until(snapshot: Snapshot, day: date, minute: int) -> Past:
    """With the curves of the period that starts at `minute`."""
    first = next(d for d in snapshot.days if (day - d).days < HISTORY_DAYS)
    resolution = snapshot.resolution(day)
    panel = Panel.of(snapshot, first, day, resolution)
    prices = np.where(
        panel.observed & (panel.column("quantity") != 0), panel.column("price"), np.nan
    )
    rebuilt = _rebuilt_slots(snapshot, panel.days, resolution)
    books = _past_books(panel, minute, rebuilt) if snapshot.has_books else None
    return Past(panel.days, prices, rebuilt, books)


def _past_books(panel: Panel, minute: int, rebuilt: Bools) -> PastBooks:
    snapshot, day, resolution = panel.snapshot, panel.days[-1].item(), rebuilt.shape[1]
    slot = int(slot_of(np.array(minute), resolution))
    rows = np.flatnonzero(panel.observed[:, slot])
    rows = rows[np.unique(np.linspace(len(rows) - 1, 0, CURVES_DRAWN).astype(int))]
    low, high = np.quantile(panel.column("price")[:, slot], [0.01, 0.99])
    margin = (high - low) / 2 or max(abs(high) / 4, 1)
    floor, cap = snapshot.market.on(day).bounds
    grid = np.linspace(max(low - margin, floor), min(high + margin, cap), CURVE_PRICES)
    books = [panel.book(row, slot) for row in rows]
    curves = np.array(
        [[book.supply_at(grid) for book in books], [book.demand_at(grid) for book in books]]
    )

    row, column = np.nonzero(panel.observed)
    steps = pd.DataFrame(
        {side: panel.column(f"{side}_steps")[row, column] for side in ("sell", "buy")}
    )
    dates = pd.DatetimeIndex(panel.days[row])
    groups = {"hour": column * 24 // resolution, "weekday": dates.day_of_week, "month": dates.month}
    counts = {name: steps.groupby(np.asarray(group)).mean() for name, group in groups.items()}
    return PastBooks(
        counts=counts,
        curve_days=panel.days[rows],
        curve_prices=grid,
        curves=curves,
        curve_rebuilt=rebuilt[rows, slot],
    )


def _rebuilt_slots(snapshot: Snapshot, days: Days, resolution: int) -> Bools:
    """(days, slots) where a zone's book is rebuilt."""
    rebuilt = np.zeros((len(days), resolution), dtype=bool)
    for row, day in enumerate(days.tolist()):
        if snapshot.market.zone and day in snapshot:
            rebuilt[row] = auctions.rebuilt_at(snapshot, day, slot_minutes(resolution))
    return rebuilt
