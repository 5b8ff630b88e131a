"""Put books by zone into the store: one part for each month and label, and an index of them all.

The index is the table `zone_books`, with one row a book.
"""

import hashlib
from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from curvedesk.data.arrays import Bools, Ints
from curvedesk.data.books import (
    STEP_SCHEMA,
    auction_key,
    auction_keys,
    key_parts,
    step_columns,
    to_steps,
)
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.store.changes import Changes
from curvedesk.data.store.tables import empty_table
from curvedesk.data.store.zones.month import by_auction
from curvedesk.data.zones.names import Spelling, is_group, is_numbered, members
from curvedesk.data.zones.steps import Steps

Scope = Literal["groups", "own", "unsaid"]
"""Books of price `groups`, flows included; each zone's `own` bids; or the file did not say."""


def spelled(books: Mapping[str, pa.Table], spelling: Spelling) -> dict[str, pa.Table]:
    """The books that hold any bid, under the market's own labels."""
    found: dict[str, pa.Table] = {}
    for text, steps in books.items():
        label = spelling.label(text)
        if label in found:
            steps = to_steps(*step_columns(pa.concat_tables([found[label], steps])))
        if len(steps):
            found[label] = steps
    return found


def index_of(books: Mapping[str, pa.Table], resolution: int, scope: Scope) -> pd.DataFrame:
    """The index rows of new books."""
    if any(map(is_group, books)):
        scope = "groups"
    rows = [
        (key, label, book.depth(), _digest(book))
        for label, steps in books.items()
        for key, book in by_auction(steps).items()
    ]
    empty = empty_table("zone_books")
    if not rows:
        return empty
    keys, labels, depths, digests = zip(*rows, strict=True)
    day, period = key_parts(np.array(keys))
    columns = {"date": day, "period": period, "label": labels, "resolution": resolution}
    facts = {"scope": scope, "depth": depths, "digest": np.array(digests, dtype=np.uint64)}
    index = pd.DataFrame(columns | facts).astype(empty.dtypes)
    _check_apart(index)
    return index


def replaced(old: pd.DataFrame, new: pd.DataFrame, replacing: Ints | None) -> Bools:
    """(old,) which stored books the new ones replace."""
    keys, new_keys = auction_keys(old), auction_keys(new)
    gone = np.isin(keys, [] if replacing is None else replacing)
    gone |= (old["date"].isin(new["date"]) & ~old["resolution"].isin(new["resolution"])).to_numpy()
    # A numbered group may hold any zone, so an auction's books are all numbered or all named.
    gone |= np.isin(keys, new_keys[_is_numbered(new)])
    near = np.isin(keys, new_keys)
    gone |= near & _is_numbered(old)
    shared = _zones(old.assign(row=np.arange(len(old)))[near]).merge(
        _zones(new), on=["date", "period", "zone"]
    )
    gone[shared["row"].to_numpy()] = True
    return gone


def parts_touched(*indexes: pd.DataFrame) -> list[tuple[str, str]]:
    """The month and label of each part that holds one of these books."""
    rows = pd.concat(indexes)
    months = rows["date"].to_numpy().astype("datetime64[M]").astype(str).tolist()
    return sorted(set(zip(months, rows["label"], strict=True)))


def part(
    month: str, label: str, stored: pa.Table | None, kept: pd.DataFrame, new: pa.Table | None
) -> pa.Table:
    """One part: the `stored` books that the index `kept` names, and the month's `new` ones."""
    tables = [STEP_SCHEMA.empty_table()]
    if stored is not None:
        wanted = auction_keys(kept[kept["label"] == label])
        tables.append(stored.filter(np.isin(auction_key(*step_columns(stored)[:2]), wanted)))
    if new is not None:
        ends = (np.datetime64(month) + np.arange(2)).astype("datetime64[D]").astype(np.int32)
        start, end = np.searchsorted(new["date"].cast(pa.int32()).to_numpy(), ends)
        tables.append(new[start:end])
    steps = pa.concat_tables(tables).combine_chunks()
    if stored is None:
        return steps
    return steps.take(np.argsort(auction_key(*step_columns(steps)[:2]), kind="stable"))


def changes(gone: pd.DataFrame, new: pd.DataFrame) -> Changes:
    """How many of the new books are added, replace others, or were there already."""
    same = ["date", "period", "label", "resolution", "digest"]
    new_books, old_books = (pd.MultiIndex.from_frame(rows[same]) for rows in (new, gone))
    unchanged, lost = new_books.isin(old_books), gone[~old_books.isin(new_books)]
    replacing = ~unchanged & np.isin(auction_keys(new), auction_keys(lost))
    return Changes(
        added=int((~unchanged & ~replacing).sum()),
        replaced=int(replacing.sum()),
        unchanged=int(unchanged.sum()),
        replaced_days=frozenset(lost["date"].dt.date),
    )


def _digest(book: Steps) -> int:
    content = b"".join(column.tobytes() for column in book)
    return int.from_bytes(hashlib.sha256(content).digest()[:8])


def _is_numbered(index: pd.DataFrame) -> Bools:
    numbers = [label for label in index["label"].unique() if is_numbered(label)]
    return np.asarray(index["label"].isin(numbers))


def _zones(index: pd.DataFrame) -> pd.DataFrame:
    """One row for each book and zone."""
    pairs = [(label, zone) for label in index["label"].unique() for zone in members(label)]
    return index.merge(pd.DataFrame(pairs, columns=["label", "zone"], dtype="str"), on="label")


def _check_apart(index: pd.DataFrame) -> None:
    rows = _zones(index)
    twice = rows[rows.duplicated(["date", "period", "zone"], keep=False)]
    if len(twice):
        (day, period, zone), books = next(iter(twice.groupby(["date", "period", "zone"])))
        both = " and ".join(books["label"][:2])
        raise CurvedeskError(
            f"In period {period} of {day:%Y-%m-%d}, {zone} is in both {both}. "
            "A zone has one book an auction: keep only the groups that the market split into."
        )
