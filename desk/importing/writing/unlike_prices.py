"""Prices are matched to books by period, so both must divide their day alike.

Those that do not are left out, whether they come before the books or after them.
"""

from collections.abc import Mapping
from datetime import date

import pandas as pd

from curvedesk.data.calendar import RESOLUTIONS
from curvedesk.data.store.covariates import PRESENT_SHARE
from curvedesk.data.store.edit import Edit
from curvedesk.desk.importing.report import spans
from curvedesk.desk.importing.writing.restating import PRICES

# By the number of its last period, a day's resolution. A clock change adds or takes an hour.
_RESOLUTION = {
    size + hours * size // 24: size for size in RESOLUTIONS if size > 1 for hours in (-1, 0, 1)
}


def without_unlike(
    rows: pd.DataFrame, own: Mapping[date, int], books: Mapping[date, int], notes: list[str]
) -> pd.DataFrame:
    """Without the days whose `own` resolution is not that of their `books`."""
    unlike = [day for day, size in own.items() if books.get(day, size) != size]
    if not unlike:
        return rows
    notes.append(f"The prices of {spans(unlike)} were left out: their periods are not the books'.")
    return rows[~rows["date"].isin(pd.to_datetime(unlike))]


def drop_unlike(edit: Edit, books: Mapping[date, int], notes: list[str]) -> None:
    """Remove the stored prices that do not fit books of these resolutions."""
    snapshot = edit.snapshot()
    for kind in PRICES:
        rows = snapshot.table(kind)
        if rows.empty:
            continue
        near = rows[rows["date"].isin(pd.to_datetime(list(books)))]
        if "resolution" in near:
            own = near.drop_duplicates(["date", "resolution"])
            sizes = zip(own["date"].dt.date, own["resolution"], strict=True)
            unlike = {day: size for day, size in sizes if size != books[day]}
            is_unlike = near["resolution"] != near["date"].dt.date.map(books)
            without_unlike(near, unlike, books, notes)
            kept = rows.drop(near.index[is_unlike])
        else:
            found = resolutions_of(near)
            if len(rows) > 1 and (rows["period"] == 1).all():
                days = near["date"].dt.date
                found = {day: 1 for day in days if len(snapshot.periods(day)) > 1}
            kept = without_unlike(rows, found, books, notes)
        if len(kept) < len(rows):
            edit.set_table(kind, kept)


def without_outdated(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Without the days that `new` gives at another resolution."""
    own = resolutions_of(old[old["date"].isin(new["date"])])
    return without_unlike(old, own, resolutions_of(new), []) if own else old


def resolutions_of(rows: pd.DataFrame) -> dict[date, int]:
    """That of each day which has nearly all its periods. A few could belong to any."""
    days = rows.groupby("date")["period"].agg(["max", "nunique"])
    days = days[days["max"].isin(_RESOLUTION) & (days["nunique"] >= PRESENT_SHARE * days["max"])]
    return {day.date(): _RESOLUTION[last] for day, last in days["max"].items()}
