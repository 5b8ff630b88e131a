"""Say what another floor or cap does to the prices that a market already had."""

from datetime import date

import numpy as np

from curvedesk.data.market import Market
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.words import counted
from curvedesk.desk.importing.report import spans


def days_with_books(snapshot: Snapshot) -> set[date]:
    """The days on which the whole market, or any zone, has a stored book."""
    by_zone = snapshot.table("zone_books")["date"].unique()
    return {*snapshot.stored.published.days, *(stamp.date() for stamp in by_zone)}


def repricing_notes(before: Snapshot, market: Market) -> list[str]:
    """What changes when the books of `before` are cleared within the bounds of `market`."""
    days = sorted(
        day
        for day in days_with_books(before)
        if before.market.on(day).bounds != market.on(day).bounds
    )
    if not days:
        return []
    notes = []
    if before.days:
        after = Snapshot(before.stored.with_market(market))
        old, new = (snapshot.auctions(days[0], days[-1]) for snapshot in (before, after))
        if (has_moved := ~np.isclose(old["price"], new["price"], 0, 0, equal_nan=True)).any():
            notes.append(
                f"The new floor or cap changes {counted(has_moved.sum(), 'past price')}, on "
                f"{spans({*old['date'][has_moved].dt.date})}."
            )
    # Clearing every zone's past again would take minutes.
    if before.zones_with_books:
        notes.append(
            f"The zones' past prices from {days[0]} to {days[-1]} now keep within the new floor "
            "and cap, which changes any that lay at or beyond the old or the new ones."
        )
    return notes
