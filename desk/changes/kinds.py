"""The kinds of data as `--as` names them, and the store's tables that hold each."""

from collections.abc import Iterable

from curvedesk.data.readers.options import Kind
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.store.tables import TABLE_KEYS, TableKind
from curvedesk.data.words import counted

# Bids also have the market's own books, which are no table.
TABLES: dict[Kind, tuple[TableKind, ...]] = {
    "bids": ("zone_books", "splits"),
    "blocks": ("blocks",),
    "prices": ("prices", "zone_prices"),
    "sensitivity": ("sensitivity",),
    "covariates": ("covariates", "zone_covariates"),
    "profiles": ("profiles",),
    "limits": ("limits",),
    "net-exports": ("exchanges",),
    "forecasts": ("forecasts",),
}
_NOUNS = {
    "bids": "auction",
    "zone_bids": "zonal book",
    "splits": "group name",
    "blocks": "block total",
    "prices": "official price",
    "zone_prices": "zonal price",
    "sensitivity": "recalculated price",
    "covariates": "covariate value",
    "zone_covariates": "zonal covariate value",
    "profiles": "profile value",
    "limits": "transfer limit",
    "exchanges": "fixed exchange",
    "forecasts": "forecast price",
}


def amount(count: int, stored: str) -> str:
    """Such as `48 auctions`, for a table or a row of an import's report."""
    return counted(count, _NOUNS.get(stored, "value"))


def held(snapshot: Snapshot) -> list[Kind]:
    """The kinds of which a market has anything."""
    tables: list[str] = [table for table in TABLE_KEYS if snapshot.stored.table_version(table)]
    return kinds_among([*tables, "bids"] if snapshot.stored.published.days else tables)


def kinds_among(stored: Iterable[str]) -> list[Kind]:
    """The kinds that some tables, or the rows of an import's report, belong to."""
    names = {"bids" if name == "zone_bids" else name for name in stored}
    return [kind for kind, tables in TABLES.items() if names & {kind, *tables}]
