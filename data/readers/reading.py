"""What a reader finds in a sheet, ready for the store."""

import datetime
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from curvedesk.data.arrays import Bools, Days, Floats, Ints
from curvedesk.data.readers.options import Kind
from curvedesk.data.readers.time.clock import Auctions

# The label of what is for the whole market, and for no zone.
WHOLE = ""


@dataclass(frozen=True)
class Bids:
    """One row a bid, in any order. Arrays are (rows,); quantities are increments.

    Attributes:
        label: the zone or price group of each bid's book, or `WHOLE`; None if all are `WHOLE`.
    """

    date: Days
    period: Ints
    price: Floats
    sell: Floats
    buy: Floats
    resolutions: dict[datetime.date, int]
    label: pd.Categorical | None = None

    @classmethod
    def of(
        cls,
        auctions: Auctions,
        is_buy: Bools,
        price: Floats,
        quantity: Floats,
        label: pd.Categorical | None = None,
    ) -> "Bids":
        """Bids that each have one side."""
        sell, buy = np.where(is_buy, 0.0, quantity), np.where(is_buy, quantity, 0.0)
        return cls(auctions.date, auctions.period, price, sell, buy, auctions.resolutions, label)

    @property
    def columns(self) -> tuple[np.ndarray, ...]:
        """The arrays, as `to_steps` takes them."""
        return self.date, self.period, self.price, self.sell, self.buy

    def __getitem__(self, rows: Bools | Ints) -> "Bids":
        day, period, price, sell, buy = (column[rows] for column in self.columns)
        return Bids(day, period, price, sell, buy, self.resolutions, pick(self.label, rows))

    @property
    def labels(self) -> list[str]:
        """The labels that some bid has."""
        if self.label is None:
            return [WHOLE]
        return list(self.label.categories[np.flatnonzero(np.bincount(self.label.codes))])

    def labelled(self, label: str) -> "Bids":
        """All in the book with this label."""
        codes = np.zeros(len(self.price), dtype=np.int8)
        return replace(self, label=pd.Categorical.from_codes(codes, [label]))

    def by_label(self) -> dict[str, "Bids"]:
        """Each label's bids, without labels."""
        if self.label is None:
            return {WHOLE: self}
        plain, codes = replace(self, label=None), self.label.codes
        rows = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
        parts = zip(self.label.categories, rows, strict=False)
        return {label: plain[own] for label, own in parts if len(own)}

    def rows_at(self, resolution: int) -> Bools:
        """(rows,) whether each bid is for a day of so many periods."""
        days = [day for day, size in self.resolutions.items() if size == resolution]
        return np.isin(self.date, np.array(days, dtype="datetime64[D]"))

    def joined(self, more: "Bids") -> "Bids":
        """With more bids for the same days."""
        pairs = zip(self.columns, more.columns, strict=True)
        day, period, price, sell, buy = map(np.concatenate, pairs)
        label = None if self.label is None else union_categoricals([self.label, more.label])
        return Bids(day, period, price, sell, buy, self.resolutions, label)

    def with_zero_buys_at(self, price: float) -> "Bids":
        """With each buy bid at 0 moved to `price`."""
        zeros = self[self.price == 0]
        moved = replace(zeros, price=zeros.price + price, sell=np.zeros_like(zeros.sell))
        return replace(self, buy=np.where(self.price == 0, 0.0, self.buy)).joined(moved)


@dataclass
class Reading:
    """One sheet's content. A unit is None where the file does not say.

    Attributes:
        format_name: for the import's report.
        prices: date, period, price.
        sensitivity: date, period, side, quantity, price.
        series: name, date, minute, fold, span, value; covariates or profiles, as `kind` says.
            Covariates may have a zone too, which is `WHOLE` for the market's own.
        zone_prices, splits, limits: the columns of the store's tables.
        exchanges: the same, with a row for each `border` of a zone.
        blocks: the columns of the store's table: what block orders add to each zone's book.
        forecasts: the columns of the store's table. A zone is as the file spells it, or `WHOLE`.
        is_unsure: whether the resolution of its `blocks` is only the coarsest that fits.
        measured: the names in `series` that the file calls measurements.
        resolutions: periods a day in `prices` and `sensitivity`.
        scope: what books by zone are, if the format says: price `groups`, or zones' `own` bids.
        needs_zones: whether it makes no sense as one zoneless market's.
        settings: an exchange's own settings, for a new market.
        bounds: the exchange's `floor` and `cap` on the file's days, which later data may widen.
        zone: the place that the file is about, where it names just one.
    """

    format_name: str
    kind: Kind
    bids: Bids | None = None
    prices: pd.DataFrame | None = None
    sensitivity: pd.DataFrame | None = None
    series: pd.DataFrame | None = None
    zone_prices: pd.DataFrame | None = None
    splits: pd.DataFrame | None = None
    limits: pd.DataFrame | None = None
    exchanges: pd.DataFrame | None = None
    blocks: pd.DataFrame | None = None
    forecasts: pd.DataFrame | None = None
    is_unsure: bool = False
    measured: set[str] = field(default_factory=set)
    resolutions: dict[datetime.date, int] = field(default_factory=dict)
    price_unit: str | None = None
    quantity_unit: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    bounds: dict[str, float] = field(default_factory=dict)
    zone: str | None = None
    scope: Literal["groups", "own", "unsaid"] = "unsaid"
    needs_zones: bool = False


def by_auction(auctions: Auctions, **columns: object) -> pd.DataFrame:
    """A table with a date and a period for each row, without the rows that lack a value."""
    return pd.DataFrame({"date": auctions.date, "period": auctions.period, **columns}).dropna()


def with_resolution(table: pd.DataFrame, resolutions: dict[datetime.date, int]) -> pd.DataFrame:
    """With a column of the periods a day that each row counts in."""
    sizes = pd.Series(resolutions.values(), pd.to_datetime(list(resolutions)))
    return table.assign(resolution=sizes.reindex(table["date"]).to_numpy())


def pick(label: pd.Categorical | None, rows: Bools | Ints) -> pd.Categorical | None:
    """The labels of some rows, where rows have labels."""
    return None if label is None else label[rows]
