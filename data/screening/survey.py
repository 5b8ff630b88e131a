"""All the suspects of a market. Each part of the search is remembered under what it rests on."""

from collections.abc import Hashable
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from curvedesk.data.runtime.memo import remember
from curvedesk.data.screening import books
from curvedesk.data.screening.dates import misdated
from curvedesk.data.screening.series import screen_table
from curvedesk.data.screening.suspect import KIND_OF, Source, Suspect, accepted, fingerprint
from curvedesk.data.store.contents import Contents

SOURCES = tuple(KIND_OF)
WITHOUT_ZONES: tuple[Source, ...] = ("bids", "prices", "covariates", "profiles")


def suspects_in(stored: Contents, source: Source, latest: date) -> list[Suspect]:
    """Those in one source. No auction can have been held for a day after `latest`."""
    key = ("suspects", source, stored.market, str(accepted(stored.notes, KIND_OF[source])))
    if source == "bids":
        version: Hashable = tuple(sorted(month.key for month in stored.published.months.values()))
    else:
        version = stored.table_version(source)
    if not version or (source == "zone_books" and not stored.zone_parts):
        return []
    if KIND_OF[source] != "bids":
        found = remember((*key, version), partial(screen_table, stored, source))
        has_books = stored.published.days or stored.zone_parts
        if KIND_OF[source] == "prices" and not has_books:
            return _misdated_prices(stored, source, latest) + found
        return found
    wrong_dates = _wrong_dates(stored, source, latest)
    skipped = tuple(suspect.day for suspect in wrong_dates if suspect.is_left_out)
    screen = books.screen_own_books
    if source == "zone_books":
        screen, version = books.screen_zone_books, (version, stored.table_version("splits"))
    return wrong_dates + remember((*key, version, skipped), partial(screen, stored, skipped))


def _wrong_dates(stored: Contents, source: Source, latest: date) -> list[Suspect]:
    days, digest = sorted(stored.published.days), books.own_digest
    if source == "zone_books":
        stamps = stored.table("zone_books")["date"].to_numpy().astype("datetime64[D]")
        days, digest = np.unique(stamps).tolist(), books.zone_digest
    found = (
        Suspect(source=source, digest=digest(stored, wrong.day), **wrong._asdict())
        for wrong in misdated(days, latest)
    )
    by_day = accepted(stored.notes, "bids")
    return [own for own in found if own.digest not in by_day.get(own.day.isoformat(), ())]


def _misdated_prices(stored: Contents, source: Source, latest: date) -> list[Suspect]:
    """Without books, the prices say which day comes next."""
    assert source != "bids"
    table, found = stored.table(source), []
    by_zone = table.groupby("zone") if "zone" in table else [("", table)]
    for zone, rows in by_zone:
        days = rows["date"].to_numpy().astype("datetime64[D]")
        for wrong in misdated(np.unique(days).tolist(), latest, "prices"):
            values = tuple(np.unique(rows["price"][days == np.datetime64(wrong.day)]).tolist())
            digest = fingerprint(source, zone, values)
            if digest not in accepted(stored.notes, "prices").get(wrong.day.isoformat(), ()):
                suspect = Suspect(source=source, digest=digest, **wrong._asdict())
                found.append(replace(suspect, zone=str(zone), values=values))
    return found
