"""How well a rebuilt book shows a bid's impact: hide published groups, and rebuild them."""

import sys
from datetime import date

import numpy as np

from benchmarks import harness
from curvedesk.data.curves import Curves
from curvedesk.data.store.zones.month import MonthOfBooks
from curvedesk.data.store.zones.zoning import Zoning
from curvedesk.data.zones.names import members
from curvedesk.data.zones.rebuilding import anchored
from curvedesk.data.zones.steps import Steps

BID_MW = 500
# A book too small for the bid would otherwise give an infinite price.
HIGHEST_PRICE = 60


def impact(book: Steps) -> float:
    """The mean of what buying and what selling `BID_MW` does to the price."""
    low, high = Curves.from_bids(*book).price_at_excess([-BID_MW, BID_MW]).clip(0, HIGHEST_PRICE)
    return float(high - low) / 2


def impacts(zoning: Zoning, books: MonthOfBooks, row: int) -> list[list[float]]:
    """For each but the largest group of an auction: hidden, shared by size, and not shared."""
    key, labels = zoning.keys[row], zoning.labels(row)
    columns = {label: [zoning.zones.index(zone) for zone in members(label)] for label in labels}
    sizes = {label: zoning.sizes[row, columns[label]].sum() for label in labels}
    *hidden, largest = sorted(labels, key=sizes.__getitem__)
    price, sell, buy = books.remainder(key, [largest])
    found = []
    for label in hidden:
        official = zoning.official[row, columns[label][0]]
        shares = (sizes[label] / sum(sizes[other] for other in hidden), 1)
        rebuilt = (Steps(price, share * sell, share * buy).tidy() for share in shares)
        bounds = zoning.stored.market.bounds
        found.append(
            [
                impact(books.book(key, label)),
                *(impact(anchored(book, official, bounds)) for book in rebuilt),
            ]
        )
    return found


def main() -> None:
    """Print the table of docs/using/zones.md."""
    if not harness.reference():
        sys.exit("This needs JEPX's real books. Set CURVEDESK_REFERENCE_DATA to their folder.")
    with harness.scratch_home():
        zoning, found = harness.zonal_market().zoning, []
        assert zoning
        rows = zoning.rows(date(2024, 1, 1), date(2024, 12, 31))
        rows = np.array(
            [r for r in rows if len(zoning.labels(r)) == 3 and not zoning.lone[r].any()]
        )
        months = zoning.days[rows].astype("datetime64[M]")
        for month in np.unique(months):
            books = MonthOfBooks(zoning.stored, str(month))
            found += [line for row in rows[months == month] for line in impacts(zoning, books, row)]
    table = np.array(found).T
    names = ("in the hidden book", "rebuilt, shared by size", "rebuilt, not shared")
    harness.print_table(
        [f"{len(found):,} books", "Median", "Mean", "Mean error"],
        [
            [
                name,
                *(f"{x:.2f}" for x in (np.median(own), own.mean(), np.abs(own - table[0]).mean())),
            ]
            for name, own in zip(names, table, strict=True)
        ],
    )


if __name__ == "__main__":
    main()
