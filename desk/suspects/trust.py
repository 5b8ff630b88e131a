"""The one way in which forecasts read a market: without its suspect data."""

import shlex
from collections.abc import Iterable
from contextvars import Context
from datetime import date
from functools import lru_cache

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market
from curvedesk.data.runtime import memo
from curvedesk.data.screening import survey
from curvedesk.data.screening.dates import latest_auction_day
from curvedesk.data.screening.suspect import KIND_OF, Source, Suspect
from curvedesk.data.screening.trusted import TrustedContents
from curvedesk.data.store.contents import Contents
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace


def suspects_of(snapshot: Snapshot, sources: Iterable[Source] = survey.SOURCES) -> list[Suspect]:
    """The whole market's suspects that have not been accepted, by day."""
    stored = snapshot.stored
    stored = stored.original if isinstance(stored, TrustedContents) else stored
    latest = latest_auction_day(snapshot.market.timezone)
    found = [suspect for source in sources for suspect in _suspects(stored, source, latest)]
    return sorted(found, key=lambda suspect: suspect.day)


def sources_behind(snapshot: Snapshot) -> tuple[Source, ...]:
    """What its forecasts can rest on. A market with books of its own is spared its zones'."""
    zoning = snapshot.with_books.zoning
    is_by_zone = snapshot.market.zone is not None or (zoning is not None and zoning.summed.any())
    return survey.SOURCES if is_by_zone else survey.WITHOUT_ZONES


def book_suspects(snapshot: Snapshot) -> list[Suspect]:
    """Those among the stored books that its own are made from; without books, its prices too."""
    found = suspects_of(snapshot, [s for s in sources_behind(snapshot) if KIND_OF[s] == "bids"])
    if snapshot.has_books:
        return found
    zone = snapshot.market.zone
    prices = suspects_of(snapshot, ["prices" if zone is None else "zone_prices"])
    found += [own for own in prices if own.zone == (zone or "")]
    return sorted(found, key=lambda suspect: suspect.day)


def series_suspects(snapshot: Snapshot, profile: str | None) -> list[Suspect]:
    """What is left out of a profile, or with None of the clearing prices."""
    found = book_suspects(snapshot) if profile is None else suspects_of(snapshot, ["profiles"])
    return [own for own in found if own.is_left_out and own.name == (profile or "")]


def trusted(snapshot: Snapshot) -> Snapshot:
    """A market or a zone in which suspect data is missing; the same object if there is none."""
    if isinstance(snapshot.stored, TrustedContents):
        return snapshot
    found = suspects_of(snapshot, sources_behind(snapshot))
    left_out = tuple(suspect for suspect in found if suspect.is_left_out)
    if not left_out:
        return snapshot
    whole, zone = _without(snapshot.stored, left_out), snapshot.market.zone
    if zone is not None and zone not in whole.zones:
        raise all_suspect(snapshot.market)
    return snapshot.counterpart(whole)


def as_stored(snapshot: Snapshot) -> Snapshot:
    """The inverse of `trusted`."""
    if not isinstance(snapshot.stored, TrustedContents):
        return snapshot
    return snapshot.counterpart(_whole(snapshot.stored.original))


def all_suspect(market: Market, before: date | None = None) -> CurvedeskError:
    """The error for a market, or a zone, that has books but none to learn from."""
    when = f" before {before}" if before else ""
    return CurvedeskError(
        f"Every auction of {market.title}{when} is suspect, so there is none to learn from. "
        f"`curvedesk suspects --market {shlex.quote(market.name)}` says why. Import the right "
        "data, or accept this."
    )


@lru_cache(maxsize=128)
def _suspects(stored: Contents, source: Source, latest: date) -> list[Suspect]:
    def search() -> list[Suspect]:
        with memo.kept_by(workspace.cache().remember):
            return survey.suspects_in(stored, source, latest)

    # Every cache key of a forecast rests on the answer, so it is worked out even under
    # `lookup_only`, which a fresh context leaves behind. After an import it takes milliseconds.
    return Context().run(search)


@lru_cache(maxsize=16)
def _without(stored: Contents, left_out: tuple[Suspect, ...]) -> Snapshot:
    return Snapshot(TrustedContents(stored, left_out))


@lru_cache(maxsize=16)
def _whole(stored: Contents) -> Snapshot:
    return Snapshot(stored)
