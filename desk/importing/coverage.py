"""What a market holds, day by day."""

from collections import defaultdict
from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd

from curvedesk.data.calendar import DAY_MINUTES, RESOLUTIONS, period_minutes
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.store.tables import TABLE_KEYS, TableKind
from curvedesk.data.store.zones.zoning import Source
from curvedesk.desk import workspace
from curvedesk.desk.importing import checks
from curvedesk.desk.importing.report import Agreement, ZoneStanding
from curvedesk.desk.importing.zones.standing import standings
from curvedesk.desk.jobs.tasks import task
from curvedesk.desk.suspects.trust import suspects_of

BIDS = "Bids"
_BY_PERIOD: dict[TableKind, str] = {
    "prices": "Official prices",
    "sensitivity": "Recalculated prices",
    "zone_prices": "Official prices by zone",
    "limits": "Transfer limits",
    "exchanges": "Fixed exchanges",
}
_SERIES: dict[TableKind, str] = {
    "covariates": "Covariate",
    "zone_covariates": "By zone",
    "profiles": "Profile",
}


@lru_cache(maxsize=8)
def coverage(snapshot: Snapshot) -> dict[str, pd.Series]:
    """For each kind of data and each name: the share of each day that it covers, first to last."""
    shares = {}
    if snapshot.has_books and snapshot.days:
        held = [len(snapshot.periods(day)) / len(snapshot.minutes(day)) for day in snapshot.days]
        shares[BIDS] = pd.Series(held, pd.to_datetime(snapshot.days))
    for kind, label in _BY_PERIOD.items():
        if len(rows := snapshot.table(kind)):
            shares[label] = _period_shares(snapshot, rows)
    for kind, label in _SERIES.items():
        rows = snapshot.table(kind)
        minutes = rows.groupby(["name", "date"])["span"].sum()
        if "zone" in rows:
            minutes /= rows.groupby("name")["zone"].nunique()
        for name in minutes.index.unique("name"):
            days = minutes[name]
            hours = [
                len(period_minutes(d.date(), snapshot.market.timezone, 24)) for d in days.index
            ]
            shares[f"{label}: {name}"] = days / np.minimum(60 * np.array(hours), DAY_MINUTES)
    for name, rows in snapshot.table("forecasts").groupby("name"):
        shares[f"Forecasts: {name}"] = _period_shares(snapshot, rows)
    shares |= _zone_shares(snapshot.with_books)
    return {name: share.clip(upper=1).asfreq("D", fill_value=0) for name, share in shares.items()}


def suspect_days(snapshot: Snapshot) -> dict[str, dict[date, str]]:
    """For the entries of `coverage` that have suspect days, each such day's problem."""
    marks: dict[str, dict[date, str]] = defaultdict(dict)
    labels: dict[str, str] = {"bids": BIDS, "zone_books": BIDS}
    labels |= {str(kind): label for kind, label in (_BY_PERIOD | _SERIES).items()}
    for suspect in suspects_of(snapshot):
        label = labels[suspect.source]
        entries = [f"{label}: {suspect.name}" if suspect.name else label]
        if suspect.source == "zone_books":  # It takes the auction from every zone.
            entries += [f"{BIDS}: {zone}" for zone in snapshot.zones_with_books]
        for entry in entries:
            marks[entry][suspect.day] = str(suspect.problem)
    return dict(marks)


def holdings(shares: dict[str, pd.Series]) -> pd.DataFrame:
    """One row for each entry of `coverage`."""
    rows = [
        (
            name,
            s.index[0],
            s.index[-1],
            (s == 1).sum(),
            s.between(0, 1, "neither").sum(),
            (s == 0).sum(),
        )
        for name, s in shares.items()
    ]
    return pd.DataFrame(rows, columns=["Data", "First", "Last", "Whole days", "Partial", "Missing"])


@task
def official_agreement(market: str) -> Agreement | None:
    """How all of a market's books compare with its official prices."""
    snapshot = workspace.open_market(market).with_books
    if not (snapshot.days and (prices := snapshot.table_version("prices"))):
        return None
    key = ("agreement", snapshot.market, snapshot.digest(date.max), prices)
    return workspace.cache().remember(key, lambda: checks.agreement(snapshot))


@task
def zone_standings(market: str) -> list[ZoneStanding]:
    """Each zone's books, and how they compare with its official prices."""
    snapshot = workspace.open_market(market).with_books
    if snapshot.zoning is None:
        return []
    tables = list(map(snapshot.table_version, TABLE_KEYS))
    key = ("zone standings", snapshot.market, snapshot.digest(date.max), tables)
    return workspace.cache().remember(key, lambda: standings(snapshot))


def zone_table(zones: list[ZoneStanding]) -> pd.DataFrame:
    """One row a zone. The last two columns count published books only."""
    rows = [
        (*zone[:4], *((a.auctions, a.inside) if (a := zone.agreement) else (0, 0)))
        for zone in zones
    ]
    columns = ["Zone", "Published", "Rebuilt", "Missing", "Checked", "Agree"]
    return pd.DataFrame(rows, columns=columns)


def _zone_shares(snapshot: Snapshot) -> dict[str, pd.Series]:
    """For each zone, the share of each day's periods in which it has a book."""
    if (zoning := snapshot.zoning) is None:
        return {}
    days, first = np.unique(zoning.days, return_index=True)
    lengths = [
        len(period_minutes(day, snapshot.market.timezone, size))
        for day, size in zip(days.tolist(), zoning.resolution[first].tolist(), strict=True)
    ]
    books = pd.DataFrame(zoning.source != Source.MISSING).groupby(pd.to_datetime(zoning.days)).sum()
    return {f"{BIDS}: {zone}": books[n] / lengths for n, zone in enumerate(zoning.zones)}


def _period_shares(snapshot: Snapshot, rows: pd.DataFrame) -> pd.Series:
    periods = rows.groupby("date")["period"].agg(["nunique", "max"])
    if "resolution" in rows:
        sizes = rows.groupby("date")["resolution"].max()
        timezone = snapshot.market.timezone
        lengths = [len(period_minutes(day.date(), timezone, size)) for day, size in sizes.items()]
        return periods["nunique"] / lengths

    def expected(day: date, last: int) -> int:
        if day in snapshot:
            return len(snapshot.minutes(day))
        lengths = (len(period_minutes(day, snapshot.market.timezone, r)) for r in RESOLUTIONS)
        return next((length for length in lengths if length >= last), last)

    return periods["nunique"] / [expected(day.date(), last) for day, last in periods["max"].items()]
