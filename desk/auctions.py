"""The markets, and what their past auctions cleared at."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Bools
from curvedesk.data.calendar import DAY_MINUTES, as_day, check_order
from curvedesk.data.curves import Curves
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market, Place
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace
from curvedesk.desk.changes.wording import dated_bounds
from curvedesk.desk.suspects.notes import stored_notes
from curvedesk.desk.zones import provenance


def markets() -> pd.DataFrame:
    """One row a market, with its latest floor and cap. Notes name any that cannot be opened."""
    rows, notes = [], [str(error) for error in workspace.user_store().unreadable()]
    for snapshot in map(workspace.open_market, workspace.market_names()):
        market, days = snapshot.market, snapshot.days
        notes += dated_bounds(market)
        rows.append(
            {
                "market": market.name,
                "first": pd.Timestamp(days[0]) if days else pd.NaT,
                "last": pd.Timestamp(days[-1]) if days else pd.NaT,
                "days": len(days),
                "periods": snapshot.resolution(days[-1]) if days else 0,
                "timezone": market.timezone,
                "country": market.country,
                "price_unit": market.price_unit if market.has_price_unit else "unknown",
                "quantity_unit": market.quantity_unit,
                "floor": market.floor,
                "cap": market.cap,
                "data": "simulated" if market.simulated else "real",
                "delay": market.delay,
            }
        )
    table = pd.DataFrame(rows).astype({"floor": float, "cap": float})
    table.attrs["notes"] = notes
    return table


def data_notes(snapshot: Snapshot) -> list[str]:
    """What every answer about a market must say of its data."""
    return [simulated_note(snapshot.market)] if snapshot.market.simulated else []


def simulated_note(market: Market) -> str:
    """The note that marks simulated data. Screens leave it out, since their header says it."""
    return f"{market.name} is simulated data."


def needs_bids(snapshot: Snapshot, what: str) -> None:
    """Refuse `what`, such as "What-if", for a market or a zone that has only prices."""
    if not snapshot.has_books:
        whose = "the zone's" if snapshot.market.zone else "the market's"
        raise CurvedeskError(
            f"{what} needs bids, and {snapshot.market.title} has only prices. "
            f"Import {whose} bids or its supply and demand curves."
        )


def days_between(
    snapshot: Snapshot, first: date | str | None, last: date | str | None
) -> list[date]:
    """The days with auctions between two dates; an end left out is the market's own."""
    start = snapshot.first_day if first is None else as_day(first)
    end = snapshot.last_day if last is None else as_day(last)
    if first is not None and last is not None:
        check_order(start, end)
    days = [day for day in snapshot.days if start <= day <= end]
    if not days:
        raise CurvedeskError(
            f"{snapshot.market.title} has no auction on those days. "
            f"Choose days from {snapshot.first_day} to {snapshot.last_day}."
        )
    return days


def span_asked(
    snapshot: Snapshot, first: date | str | None, last: date | str | None
) -> tuple[date, date]:
    """Two dates, within those that the market has any book for, in any zone."""
    days = [*snapshot.days[:1], *snapshot.days[-1:]]
    if snapshot.zoning:
        days += [*snapshot.zoning.days[:1].tolist(), *snapshot.zoning.days[-1:].tolist()]
    start, end = min(days), max(days)
    return max(as_day(first or start), start), min(as_day(last or end), end)


def cleared(snapshot: Snapshot, first: date, last: date) -> pd.DataFrame:
    """Columns date, period, price and quantity. A book that does not cross has no price."""
    table = snapshot.auctions(first, last)[["date", "period", "price", "quantity"]]
    return table.assign(price=table["price"].where(table["quantity"] != 0))


def prices(place: Place, first: date | str | None, last: date | str | None) -> pd.DataFrame:
    """Every auction's clearing, with notes on what is missing."""
    snapshot = workspace.open_market(place)
    days = days_between(snapshot, first, last)
    table = provenance.marked(snapshot, cleared(snapshot, days[0], days[-1]))
    notes = data_notes(snapshot) + provenance.notes(snapshot, *span_asked(snapshot, first, last))
    notes += stored_notes(snapshot, days[0], days[-1])
    if apart := int(table["price"].isna().sum()):
        notes.append(f"Books that do not cross, and so have no price: {apart:,}.")
    if gaps := (days[-1] - days[0]).days + 1 - len(days):
        notes.append(f"Days without any auction: {gaps:,}.")
    if holes := sum(len(snapshot.minutes(day)) - len(snapshot.periods(day)) for day in days):
        notes.append(f"Periods missing from the other days: {holes:,}.")
    table.attrs["notes"] = notes
    return table


def period_at(snapshot: Snapshot, day: date, minute: int) -> int:
    """The period of `day` with a book that starts nearest before a time of day, or else after."""
    periods = np.array(snapshot.periods(day))
    since_start = minute - snapshot.minutes(day)[periods - 1]
    # Counting a later start as a whole day further off lets any earlier one win.
    distance = np.where(since_start >= 0, since_start, DAY_MINUTES - since_start)
    return int(periods[distance.argmin()])


def rebuilt_at(snapshot: Snapshot, day: date, minutes: Iterable[int]) -> Bools:
    """Whether each of the books that `book_at` gives for these times of day is rebuilt."""
    periods = [period_at(snapshot, day, minute) for minute in minutes]
    return provenance.is_rebuilt(
        snapshot, pd.DataFrame({"date": pd.Timestamp(day), "period": periods})
    )


def book_at(snapshot: Snapshot, day: date, minute: int) -> Curves:
    """The exact book of `day` at a time of day."""
    return snapshot.book(day, period_at(snapshot, day, minute))
