"""Multiply all that a market holds, when it moves to another unit."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from curvedesk.data.books import auction_key, auction_keys, step_columns, to_steps
from curvedesk.data.store.edit import Edit
from curvedesk.data.store.parts import read_part
from curvedesk.data.store.tables import FORECAST_PRICES, TABLE_KEYS, TableKind

DECIMALS = 9
# The tables of quantities that hold for a period, and their column.
FLOWS: dict[TableKind, str] = {
    "limits": "capacity",
    "exchanges": "net_export",
    "blocks": "quantity",
}
PRICES: tuple[TableKind, ...] = ("prices", "zone_prices", "sensitivity")


class Factors(NamedTuple):
    """What takes numbers to another unit.

    Attributes:
        per_hour: a further factor for quantities, which turns a period's energy into power.
    """

    price: float = 1
    quantity: float = 1
    per_hour: float = 1

    def table(self, kind: TableKind, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows of one of the store's tables, multiplied."""
        factors = {"price": self.price} if kind in PRICES else {}
        if kind == "forecasts":
            factors = dict.fromkeys(FORECAST_PRICES, self.price)
        if kind == "sensitivity":
            factors["quantity"] = self.quantity
        if kind in FLOWS:
            factors[FLOWS[kind]] = self.quantity * self.per_hour
        changed = {name: factor for name, factor in factors.items() if factor != 1}
        return rows.assign(**{n: (rows[n] * f).round(DECIMALS) for n, f in changed.items()})

    def steps(self, steps: pa.Table, resolution: int) -> pa.Table:
        """Books of one resolution, multiplied. A day's only auction has no length of period."""
        day, period, price, sell, buy = step_columns(steps)
        factor = self.quantity * (self.per_hour if resolution > 1 else 1)
        price = price if self.price == 1 else (price * self.price).round(DECIMALS)
        return to_steps(day, period, price, sell * factor, buy * factor)


def restate(edit: Edit, factors: Factors) -> None:
    """Multiply the stored books and tables, and the floor and cap."""
    stored = edit.snapshot().stored
    sizes = {day: facts.resolution for day, facts in stored.published.days.items()}
    for month in stored.published.months.values():
        for resolution, steps in _by_resolution(month.steps(), sizes):
            edit.put_steps(factors.steps(steps, resolution), resolution)
    index = stored.table("zone_books")
    alike = index.groupby([index["date"].dt.strftime("%Y-%m"), "resolution", "scope"])
    for (name, resolution, scope), rows in alike:
        books = {}
        for label, own in rows.groupby("label"):
            steps = read_part(stored.folder / stored.zone_parts[name][label])
            wanted = np.isin(auction_key(*step_columns(steps)[:2]), auction_keys(own))
            books[label] = factors.steps(steps.filter(wanted), resolution)
        edit.put_zone_steps(books, resolution, scope)
    for kind in TABLE_KEYS.keys() & {*PRICES, *FLOWS, "forecasts"}:
        if stored.table_version(kind):
            edit.set_table(kind, factors.table(kind, stored.table(kind)))
    floor, cap = (
        None if bound is None else round(bound * factors.price, DECIMALS)
        for bound in (edit.market.floor, edit.market.cap)
    )
    edit.market = replace(edit.market, floor=floor, cap=cap)


def _by_resolution(steps: pa.Table, sizes: Mapping[date, int]) -> Iterator[tuple[int, pa.Table]]:
    days = steps["date"].unique().to_pylist()
    for size in sorted({sizes[day] for day in days}):
        own = np.array([day for day in days if sizes[day] == size], dtype="datetime64[D]")
        yield size, steps.filter(np.isin(steps["date"].to_numpy(), own))
