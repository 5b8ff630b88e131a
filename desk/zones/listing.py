"""A market's zones, and the books that each has."""

import pandas as pd

from curvedesk.data.store.zones.zoning import Source
from curvedesk.desk import auctions, workspace

COLUMNS = ["zone", "first", "last", "auctions", "rebuilt"]


def zones(market: str) -> pd.DataFrame:
    """One row a zone: its first and last day, its auctions, and how many of those are rebuilt."""
    snapshot = workspace.open_market(market)
    zoning, rows, notes = snapshot.with_books.zoning, [], auctions.data_notes(snapshot)
    if snapshot.zones and not snapshot.zones_with_books:
        notes.append("These zones have only prices. What-if needs their bids.")
        for own in map(snapshot.in_zone, snapshot.zones):
            days = own.auctions()["date"]
            rows.append((own.market.zone, days.min(), days.max(), len(days), 0))
    elif zoning is None:
        notes.append(f"{market} has no zones. Import bids or prices by zone to give it some.")
    elif not zoning.zones:
        notes.append("The split areas have only numbers so far. Import the files that name them.")
    else:
        for zone, source in zip(zoning.zones, zoning.source.T, strict=True):
            days = pd.Series(zoning.days[source != Source.MISSING])
            rows.append(
                (zone, days.min(), days.max(), len(days), int((source == Source.REBUILT).sum()))
            )
    table = pd.DataFrame(rows, columns=COLUMNS)
    table.attrs["notes"] = notes
    return table
