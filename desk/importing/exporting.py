"""A market's data as plain tables, in layouts that `import` reads back."""

import gzip
import os
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from curvedesk.data.books import auction_keys
from curvedesk.data.calendar import DAY_MINUTES
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.export import to_csv
from curvedesk.data.market import Place
from curvedesk.data.readers.options import check_choice
from curvedesk.data.readers.reading import WHOLE
from curvedesk.data.readers.tables.bid_table import REBUILT
from curvedesk.data.readers.tables.flows.exchange_table import FIXED_HEADERS
from curvedesk.data.runtime import progress
from curvedesk.data.store.parts import read_part, replace_file
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.store.tables import TableKind
from curvedesk.data.zones.names import WHOLE_MARKET
from curvedesk.desk import workspace
from curvedesk.desk.zones import provenance

SUFFIXES = (".csv", ".csv.gz", ".parquet")
TABLES: dict[str, TableKind] = {
    "covariates": "covariates",
    "prices": "prices",
    "sensitivity": "sensitivity",
    "profiles": "profiles",
    "zone-prices": "zone_prices",
    "zone-covariates": "zone_covariates",
    "limits": "limits",
    "net-exports": "exchanges",
    "net-imports": "exchanges",
    "blocks": "blocks",
    "forecasts": "forecasts",
}
KINDS = ("bids", "zone-bids", *TABLES)
# What a column of zones calls the whole market.
SYSTEM = "system"


def held_kinds(snapshot: Snapshot) -> list[str]:
    """The kinds of which a market, or a zone, has something to export."""
    books = {"bids": snapshot.with_books.days, "zone-bids": snapshot.zones_with_books}
    held = [kind for kind, found in books.items() if found]
    return held + [kind for kind in TABLES if len(_table(snapshot, kind))]


def export_tables(
    market: Place, kind: str = "bids", first: date | None = None, last: date | None = None
) -> Iterator[pd.DataFrame]:
    """One kind of data between two days, in pieces: bids come a month at a time.

    For a zone, `bids`, `prices` and `covariates` are what its forecasts see, and `forecasts` those
    imported for it. The `zone-` kinds, limits and exchanges are what was imported for all zones.
    """
    check_choice("kind of data", kind, KINDS)
    snapshot, days = workspace.open_market(market).with_books, (first or date.min, last or date.max)
    if kind == "bids":
        pieces = _bids(snapshot, *days)
    elif kind == "zone-bids":
        pieces = _zone_bids(snapshot, *days)
    else:
        rows = _between(_table(snapshot, kind), *days)
        pieces = iter([_plain(kind, rows)] if len(rows) else [])
    if (head := next(pieces, None)) is None:
        within = " between those days" if first or last else ""
        raise CurvedeskError(
            f"{snapshot.market.title} has no {kind}{within}, so there is nothing to export."
        )
    return chain([head], pieces)


def write_csv(tables: Iterable[pd.DataFrame], file: IO[str]) -> None:
    """The pieces of one table as CSV."""
    for number, table in enumerate(tables):
        file.write(to_csv(table, header=number == 0))


def write_file(tables: Iterator[pd.DataFrame], path: Path) -> None:
    """The pieces of one table, in the format that the path's suffix names: all, or no file."""
    name = path.name.lower()
    if not name.endswith(SUFFIXES):
        raise CurvedeskError(f"End the file's name in one of: {', '.join(SUFFIXES)}.")
    if not path.parent.is_dir():
        raise CurvedeskError(f"There is no folder {path.parent}. Create it first.")
    partial = path.with_name(f".{path.name[:100]}.{os.getpid()}")
    try:
        if name.endswith(".parquet"):
            _write_parquet(tables, partial)
        else:
            opener = gzip.open if name.endswith(".gz") else open
            with opener(partial, "wt", encoding="utf-8", newline="") as file:
                write_csv(tables, file)
        replace_file(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def _table(snapshot: Snapshot, kind: str) -> pd.DataFrame:
    rows, zone = snapshot.table(TABLES[kind]), snapshot.market.zone
    return rows[rows["zone"] == zone] if kind == "forecasts" and zone else rows


def _write_parquet(tables: Iterator[pd.DataFrame], path: Path) -> None:
    pieces = (pa.Table.from_pandas(table, preserve_index=False) for table in tables)
    head = next(pieces)
    with pq.ParquetWriter(path, head.schema, compression="zstd") as writer:
        for piece in chain([head], pieces):
            writer.write_table(piece)


def _bids(snapshot: Snapshot, first: date, last: date) -> Iterator[pd.DataFrame]:
    months = sorted({day.replace(day=1) for day in snapshot.days if first <= day <= last})
    for month in progress.track(months, "Exporting"):
        bids = _one_row_a_bid(next(snapshot.steps(month, month)), first, last)
        if snapshot.market.zone is not None:
            bids[REBUILT] = provenance.is_rebuilt(snapshot, bids)
        yield _with_plain_dates(bids)


def _zone_bids(snapshot: Snapshot, first: date, last: date) -> Iterator[pd.DataFrame]:
    """The books as they were imported: by zone or price group, and the whole market's own."""
    if (zoning := snapshot.zoning) is None:
        return
    stored, books = snapshot.stored, zoning.books
    books = books.assign(key=auction_keys(books), month=books["date"].dt.strftime("%Y-%m"))
    months = sorted({*stored.published.months, *books["month"]})
    wanted = [month for month in months if first.isoformat()[:7] <= month <= last.isoformat()[:7]]
    for month in progress.track(wanted, "Exporting"):
        parts, labels = [], stored.zone_parts.get(month, {})
        steps = {label: read_part(stored.folder / part) for label, part in labels.items()}
        if month in stored.published.months:
            steps[WHOLE_MARKET] = stored.published.months[month].steps()
            parts.append(_one_row_a_bid(steps[WHOLE_MARKET], first, last).assign(zones=SYSTEM))
        for label, own in books[books["month"] == month].groupby("label"):
            bids = _one_row_a_bid(steps[str(label)], first, last)
            zones = own.set_index("key")["zones"].reindex(auction_keys(bids))
            parts.append(bids.assign(zones=zones.to_numpy()).dropna())
        if len(bids := pd.concat(parts).sort_values(["date", "period"], kind="stable")):
            yield _with_plain_dates(bids[["date", "period", "zones", "side", "price", "quantity"]])


def _one_row_a_bid(steps: pa.Table, first: date, last: date) -> pd.DataFrame:
    table = _between(steps.to_pandas(date_as_object=False), first, last)
    bids = table.melt(["date", "period", "price"], ["buy", "sell"], "side", "quantity")
    bids = bids[bids["quantity"] > 0].sort_values(["date", "period"], kind="stable")
    return bids[["date", "period", "side", "price", "quantity"]]


def _with_plain_dates(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(date=rows["date"].astype(pd.ArrowDtype(pa.date32())))


def _plain(kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    """A stored table, under the headers by which `import` knows it."""
    if kind in {"covariates", "profiles"}:
        return _wide(rows, (rows["span"] == DAY_MINUTES).all())
    if kind == "zone-covariates":
        is_daily = (rows["span"] == DAY_MINUTES).all()
        zones = {zone: _wide(own, is_daily) for zone, own in rows.groupby("zone")}
        for zone, wide in zones.items():
            wide.insert(1, "zone", zone, allow_duplicates=True)
        return pd.concat(zones.values(), ignore_index=True)
    if "net_export" in rows:
        net = rows["net_export"] if kind == "net-exports" else 0 - rows["net_export"]
        named = {"zone": rows["zone"].replace(WHOLE, SYSTEM), FIXED_HEADERS[kind]: net}
        rows = rows.drop(columns="net_export").assign(**named)
    if kind == "blocks":  # Only their totals are stored, so each is written as one block.
        rows = rows.assign(zone=rows["zone"].replace(WHOLE, SYSTEM), block="all", status="accepted")
    if kind == "forecasts":
        labels = rows["zone"].replace(WHOLE, SYSTEM) if (rows["zone"] != WHOLE).any() else None
        rows = rows.assign(zone=labels).dropna(axis="columns", how="all")
    if kind == "sensitivity":
        rows = rows.rename(columns={"price": "recalculated_price"})
    others = rows.columns.drop(["date", "period", "resolution"], errors="ignore")
    rows = rows.sort_values(["date", "period"], kind="stable")[["date", "period", *others]]
    return rows.assign(date=rows["date"].dt.date)


def _wide(rows: pd.DataFrame, is_daily: bool) -> pd.DataFrame:
    """Local times, with a repeated hour twice; bare dates if every series is daily."""
    wide = rows.pivot(index=["date", "minute", "fold"], columns="name", values="value")
    day, minute, fold = (wide.index.get_level_values(n).to_numpy() for n in range(3))
    times = pd.DatetimeIndex(day + minute.astype("timedelta64[m]"))
    labels = times.strftime("%Y-%m-%d" if is_daily else "%Y-%m-%d %H:%M")
    wide.insert(0, "date" if is_daily else "time", labels, allow_duplicates=True)
    return wide.iloc[np.lexsort((minute, fold, minute // 60, day))].reset_index(drop=True)


def _between(rows: pd.DataFrame, first: date, last: date) -> pd.DataFrame:
    days = rows["date"].to_numpy().astype("datetime64[D]")
    return rows[(days >= np.datetime64(first)) & (days <= np.datetime64(last))]
