"""The columns of a market's tables. docs/running/store.md says what they mean."""

from functools import cache
from typing import Literal

import pandas as pd

TableKind = Literal[
    "covariates",
    "profiles",
    "prices",
    "sensitivity",
    "zone_books",
    "zone_prices",
    "zone_covariates",
    "splits",
    "limits",
    "exchanges",
    "blocks",
    "forecasts",
]

_DATE = {"date": "datetime64[ms]"}
_AUCTION = {**_DATE, "period": "int16"}
# A series row holds for `span` minutes from local clock time `minute`. `fold` is 1 in the hour
# that a clock change repeats.
_SERIES = {"name": "str", **_DATE, "minute": "int16", "fold": "int8"}
_SERIES_VALUES = {"span": "int16", "value": "float64"}
# These tables may arrive before the books, so each row says what length of period it counts.
_RESOLUTION = {"resolution": "int16"}
# The quantiles that an imported forecast may have, by their level in percent.
QUANTILES = {level: f"q{level:02d}" for level in (5, 10, 25, 50, 75, 90, 95)}
FORECAST_PRICES = ["price", *QUANTILES.values()]

TABLE_KEYS: dict[TableKind, dict[str, str]] = {
    "covariates": _SERIES,
    "profiles": _SERIES,
    "prices": _AUCTION,
    "sensitivity": {**_AUCTION, "side": "str", "quantity": "float64"},
    "zone_books": {**_AUCTION, "label": "str"},
    "zone_prices": {"zone": "str", **_AUCTION},
    "zone_covariates": {"zone": "str", **_SERIES},
    "splits": {**_AUCTION, "label": "str"},
    "limits": {**_AUCTION, "from_zone": "str", "to_zone": "str"},
    "exchanges": {"zone": "str", **_AUCTION},
    "blocks": {"zone": "str", **_AUCTION, "side": "str"},
    "forecasts": {"name": "str", "zone": "str", **_AUCTION},
}
TABLE_VALUES: dict[TableKind, dict[str, str]] = {
    "covariates": _SERIES_VALUES,
    "profiles": _SERIES_VALUES,
    "prices": {"price": "float64"},
    "sensitivity": {"price": "float64"},
    "zone_books": {**_RESOLUTION, "scope": "str", "depth": "float64", "digest": "uint64"},
    "zone_prices": {**_RESOLUTION, "price": "float64"},
    "zone_covariates": _SERIES_VALUES,
    "splits": {"zones": "str"},
    "limits": {**_RESOLUTION, "capacity": "float64"},
    "exchanges": {**_RESOLUTION, "net_export": "float64"},
    "blocks": {**_RESOLUTION, "quantity": "float64"},
    "forecasts": {**_RESOLUTION, **dict.fromkeys(FORECAST_PRICES, "float64")},
}
# The columns that hold a zone's name, or a group's label.
ZONE_COLUMNS = ("label", "zones", "zone", "from_zone", "to_zone")


def empty_table(kind: TableKind) -> pd.DataFrame:
    """A table with its columns and no rows."""
    return _empty_table(kind).copy(deep=False)


@cache  # Making one takes milliseconds, and an import asks for many.
def _empty_table(kind: TableKind) -> pd.DataFrame:
    columns = TABLE_KEYS[kind] | TABLE_VALUES[kind]
    return pd.DataFrame(columns=list(columns)).astype(columns)
