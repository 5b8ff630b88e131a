"""Remove some days' data from a market. It is a change like any other, and can be undone."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from curvedesk.data.books import auction_key, auction_keys
from curvedesk.data.calendar import as_day, check_order
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.readers.options import Kind, check_choice
from curvedesk.data.store.edit import Edit
from curvedesk.data.store.history.log import Change
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.store.tables import TableKind
from curvedesk.data.words import series_key, some_of
from curvedesk.desk import workspace
from curvedesk.desk.changes.kinds import TABLES, amount
from curvedesk.desk.importing.memory import Memory

SHOWN_NAMES = 12
_NAMED_KINDS: tuple[Kind, ...] = ("covariates", "profiles", "forecasts")
STAYS_OUT = (
    "Folder imports and updates pass over what they have read before, so they bring it back only "
    "if its file changes. Undo brings it back, and so does importing the file by name."
)


class _Removed(NamedTuple):
    kind: str
    first: date
    last: date
    removed: int


def remove(
    market: str,
    first: date | str,
    last: date | str,
    kind: Kind | None = None,
    *,
    name: str | None = None,
) -> pd.DataFrame:
    """Remove the data of the days from `first` to `last`, the zones' included.

    Args:
        kind: only bids, blocks, prices, sensitivity, covariates, profiles, limits, net-exports or
            forecasts.
        name: only this covariate, profile or imported forecast.

    Returns:
        One row for each kind of data that those days had: kind, first, last, removed.
    """
    first, last = as_day(first), as_day(last)
    check_order(first, last)
    kinds = _kinds(kind, name)
    with workspace.edit_own(market) as edit:
        if name is not None:
            _check_name(edit, kinds, name)
        if not (rows := list(_remove(edit, first, last, kinds, name))):
            what = name or (f"data of the kind {kind}" if kind else "data")
            raise CurvedeskError(
                f"{market} has no {what} from {first} to {last}, so nothing was removed. "
                "Check the dates."
            )
        first, last = min(row.first for row in rows), max(row.last for row in rows)
        detail = ", ".join(amount(row.removed, row.kind) for row in rows)
        if name is not None:
            detail += f" of {name}"
        edit.change = Change("remove", first, last, detail=f"{detail} removed")
    table = pd.DataFrame(rows).astype({"first": "datetime64[s]", "last": "datetime64[s]"})
    when = str(first) if first == last else f"{first} to {last}"
    table.attrs["notes"] = [f"Removed from {market}, {when}: {detail}.", STAYS_OUT]
    return table


def series_names(snapshot: Snapshot, kinds: Sequence[Kind] = _NAMED_KINDS) -> list[str]:
    """The covariates, profiles and forecasts that `remove` can be given by name."""
    tables = (snapshot.stored.table(table) for kind in kinds for table in TABLES[kind])
    return sorted({name for table in tables for name in table["name"].unique()})


def _kinds(kind: Kind | None, name: str | None) -> list[Kind]:
    check_choice("kind of data", kind, get_args(Kind))
    if name is not None and kind not in {None, *_NAMED_KINDS}:
        raise CurvedeskError(
            "Only covariates, profiles and forecasts have names. Leave the name out."
        )
    if kind is not None:
        return ["net-exports" if kind == "net-imports" else kind]
    return [own for own in TABLES if name is None or own in _NAMED_KINDS]


def _check_name(edit: Edit, kinds: list[Kind], name: str) -> None:
    known = series_names(edit.before, kinds)
    if series_key(name) not in map(series_key, known):
        hint = f"It has: {some_of(known, SHOWN_NAMES)}." if known else "It has none."
        among = " and ".join(filter(None, [", ".join(kinds[:-1]), kinds[-1]]))
        raise CurvedeskError(f"{edit.market.name} has no {name!r} among its {among}. {hint}")


def _remove(
    edit: Edit, first: date, last: date, kinds: list[Kind], name: str | None
) -> Iterator[_Removed]:
    if "bids" in kinds:
        yield from _remove_own_books(edit, first, last)
    for table in (table for kind in kinds for table in TABLES[kind]):
        yield from _remove_rows(edit, table, first, last, name)
    if "blocks" in kinds:
        Memory(edit.notes).forget_unsure_blocks(first, last)


def _remove_own_books(edit: Edit, first: date, last: date) -> Iterator[_Removed]:
    stored = edit.before.stored.published.days
    days = sorted(day for day in stored if first <= day <= last)
    if auctions := [(day, period) for day in days for period in stored[day].periods]:
        dates, periods = zip(*auctions, strict=True)
        edit.drop_auctions(auction_key(np.array(dates, dtype="datetime64[D]"), np.array(periods)))
        yield _Removed("bids", days[0], days[-1], len(auctions))


def _remove_rows(
    edit: Edit, table: TableKind, first: date, last: date, name: str | None
) -> Iterator[_Removed]:
    rows = edit.before.table(table)
    days = rows["date"].to_numpy().astype("datetime64[D]")
    is_gone = (days >= np.datetime64(first)) & (days <= np.datetime64(last))
    if name is not None:
        spellings = [own for own in rows["name"].unique() if series_key(own) == series_key(name)]
        is_gone &= rows["name"].isin(spellings).to_numpy()
    if not is_gone.any():
        return
    if table == "zone_books":
        edit.drop_zone_books(auction_keys(rows[is_gone]))
    else:
        edit.set_table(table, rows[~is_gone])
    kind = "zone_bids" if table == "zone_books" else table
    yield _Removed(kind, days[is_gone].min().item(), days[is_gone].max().item(), int(is_gone.sum()))
