"""Covariates that give the answer away: the same day's price under another name."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from functools import cache, lru_cache, partial

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Floats
from curvedesk.data.calendar import DAY_MINUTES, RESOLUTIONS, day_range, period_minutes, slot_of
from curvedesk.data.store.covariates import known_before
from curvedesk.data.store.series import laid_out
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.store.tables import TableKind
from curvedesk.data.words import some_of
from curvedesk.desk import workspace
from curvedesk.models import catalogue
from curvedesk.models.numerics.copies import is_copy

# A forecast is checked on as many days as a model usually learns from.
DAYS_CHECKED = 364
SHOWN_NAMES = 5
_SEARCHED: tuple[TableKind, ...] = ("covariates", "zone_covariates", "prices", "zone_prices")


def leak_notes(
    snapshot: Snapshot,
    names: Sequence[str] | None,
    first: date,
    last: date,
    *,
    other_zones: bool = False,
) -> list[str]:
    """A warning if any of the covariates `names`, or of all, is a leak.

    Args:
        first, last: the days that are forecast or imported. The year before them is checked too.
        other_zones: whether a zone's model also gets their covariates.
    """
    start = first - timedelta(DAYS_CHECKED)
    found = [name for name in find_leaks(snapshot, start, last) if names is None or name in names]
    if other_zones:
        found += _leaks_in_other_zones(snapshot, start, last)
    if not found:
        return []
    subject = f"The covariate {found[0]} all but equals"
    if len(found) > 1:
        subject = f"The covariates {some_of(found, SHOWN_NAMES)} all but equal"
    return [
        f"Leak: {subject} the same day's price, which nobody knows before the auction. Forecasts "
        "and backtests that use it look far better than they are. Mark it as known only "
        "afterwards, in the market's settings on the Data screen or by importing "
        "it with --known after."
    ]


def models_leak_notes(
    snapshot: Snapshot, specs: Sequence[str], first: date, last: date
) -> list[str]:
    """`leak_notes` for every covariate that these models may use."""
    models = [model for model in map(catalogue.build, specs) if model.takes_covariates]
    other_zones = any(model.uses_surroundings for model in models)
    return leak_notes(snapshot, None, first, last, other_zones=other_zones) if models else []


def find_leaks(snapshot: Snapshot, first: date, last: date) -> list[str]:
    """The covariates, known before the auction, that copy a price between two days."""
    names = [n for n in snapshot.table("covariates")["name"].unique() if known_before(snapshot, n)]
    if not names:
        return []
    books = (snapshot.market, snapshot.digest(last), snapshot.whole.digest(last))
    key = ("leaks", books, _tables_digest(snapshot.whole, first, last), names, first, last)

    def search() -> list[str]:
        table = snapshot.table("covariates")
        prices = _prices(snapshot, first, last)
        return _copies(snapshot, table[table["name"].isin(names)], prices, first, last)

    return workspace.cache().remember(key, search)


def _leaks_in_other_zones(snapshot: Snapshot, first: date, last: date) -> list[str]:
    """The same for other zones' covariates. Each is held against its own zone's price and ours."""
    table, timing = snapshot.table("zone_covariates"), snapshot.notes.get("zone_covariates", {})
    late = [name for name, known in timing.items() if known != "before"]
    table = table[(table["zone"] != snapshot.market.zone) & ~table["name"].isin(late)]
    if snapshot.market.zone is None or table.empty:
        return []

    def search() -> list[str]:
        official, found = _between(snapshot.table("zone_prices"), first, last), []
        cleared = _cleared(snapshot, first, last)
        for zone, rows in table.groupby("zone"):
            prices = [official[official["zone"] == zone], cleared]
            found += [f"{name} of {zone}" for name in _copies(snapshot, rows, prices, first, last)]
        return found

    data = (snapshot.market, snapshot.digest(last), _tables_digest(snapshot.whole, first, last))
    return workspace.cache().remember(("leaks elsewhere", data, late, first, last), search)


def _copies(
    snapshot: Snapshot,
    covariates: pd.DataFrame,
    prices: Iterable[pd.DataFrame],
    first: date,
    last: date,
) -> list[str]:
    """The names in a table of covariates that copy one of the `prices`."""
    timezone, rows = snapshot.market.timezone, _between(covariates, first, last)
    spans = {str(name): int(span) for name, span in rows.groupby("name")["span"].max().items()}
    series_at, found = cache(partial(laid_out, rows, timezone)), set[str]()
    for table in filter(len, prices) if spans else ():
        price_at = cache(partial(_coarsened, _on_slots(table, timezone, first, last)))
        possible = [slots for slots in RESOLUTIONS if slots <= table["resolution"].max()]
        for name in spans.keys() - found:
            # A daily mean of the price is compared with daily means.
            slots = max([1, *(slots for slots in possible if slots * spans[name] <= DAY_MINUTES)])
            series = series_at(slots)
            if is_copy(series.between(first, last)[..., series.names.index(name)], price_at(slots)):
                found.add(name)
    return sorted(found)


def _prices(snapshot: Snapshot, first: date, last: date) -> Iterator[pd.DataFrame]:
    """Each price that would be a leak, as date, period, resolution and price.

    One zone's price all but tells the others', so the official prices of all of them count.
    """
    whole, official = snapshot.whole, _between(snapshot.whole.table("prices"), first, last)
    by_zone = _between(whole.table("zone_prices"), first, last)
    tables = [rows for _, rows in by_zone.groupby("zone")]
    for source in dict.fromkeys([snapshot, whole]):
        has_official = source is whole and len(official)
        if source.days and (source is snapshot or not has_official):
            tables.append(_cleared(source, first, last))
    yield from (*tables, _sized(official, whole))


def _cleared(snapshot: Snapshot, first: date, last: date) -> pd.DataFrame:
    auctions = snapshot.auctions(first, last)
    return _sized(auctions[auctions["quantity"] != 0], snapshot)


def _sized(table: pd.DataFrame, snapshot: Snapshot) -> pd.DataFrame:
    """With each day's resolution: that of its books, or else the nearest to its last period."""
    last_periods = table.groupby("date")["period"].max()
    sizes = {
        stamp: snapshot.resolution(stamp.date())
        if stamp.date() in snapshot
        else min(RESOLUTIONS, key=lambda resolution: abs(resolution - last_period))
        for stamp, last_period in last_periods.items()
    }
    return table.assign(resolution=table["date"].map(pd.Series(sizes, dtype=int)))


def _on_slots(table: pd.DataFrame, timezone: str, first: date, last: date) -> Floats:
    """(days, finest slots) on the local clock; NaN where there is no price."""
    finest = RESOLUTIONS[-1]
    values = np.full((len(day_range(first, last)), finest), np.nan)
    period, price = table["period"].to_numpy(), table["price"].to_numpy()
    for (stamp, resolution), rows in table.groupby(["date", "resolution"]).indices.items():
        day = pd.Timestamp(stamp).date()
        clock = period_minutes(day, timezone, int(resolution))
        start = slot_of(clock[np.minimum(period[rows], len(clock)) - 1], finest)
        slots = start[:, None] + np.arange(finest // resolution)
        values[(day - first).days, slots] = price[rows, None]
    return values


def _coarsened(values: Floats, slots: int) -> Floats:
    """(days, slots) means of the values that are there."""
    parts = np.ma.masked_invalid(values.reshape(len(values), slots, -1))
    return np.asarray(parts.mean(axis=2).filled(np.nan))


@lru_cache(maxsize=64)
def _tables_digest(whole: Snapshot, first: date, last: date) -> str:
    """A fingerprint of the covariates and official prices between two days."""
    digest = hashlib.sha256()
    for table in map(whole.table, _SEARCHED):
        hashes = pd.util.hash_pandas_object(_between(table, first, last), index=False)
        digest.update(hashes.to_numpy().tobytes())
    return digest.hexdigest()


def _between(table: pd.DataFrame, first: date, last: date) -> pd.DataFrame:
    return table[table["date"].between(pd.Timestamp(first), pd.Timestamp(last))]
