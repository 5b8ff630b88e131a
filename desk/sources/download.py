"""Download from a source into a market, and go on later from what the market remembers."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from curvedesk.data.calendar import as_day
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market
from curvedesk.data.readers.tables.zones import EACH
from curvedesk.desk.importing.report import ImportReport
from curvedesk.desk.sources.closing import Closing
from curvedesk.desk.sources.exchanges.exchange import Exchange
from curvedesk.desk.sources.exchanges.fetching import fetch_exchange
from curvedesk.desk.sources.exchanges.jepx import Jepx
from curvedesk.desk.sources.exchanges.omie import Omie, country_choice
from curvedesk.desk.sources.memory import Record, remembered, stored_market
from curvedesk.desk.sources.runs import Outcome, Run
from curvedesk.desk.sources.weather import open_meteo
from curvedesk.desk.sources.weather.closing import closing_of
from curvedesk.desk.sources.weather.fetching import SOURCE as WEATHER
from curvedesk.desk.sources.weather.fetching import fetch_weather
from curvedesk.desk.sources.web.addresses import check_address

EXCHANGES: dict[str, type[Exchange]] = {"jepx": Jepx, "omie": Omie}
# In the order in which to fetch them: the weather's days and zones follow from the auctions'.
SOURCES = (*EXCHANGES, WEATHER)
DEFAULT = "default"
"""As the value of an option, it forgets the one that was given before."""
_ONLY_FOR = {"zone": "omie", "places": WEATHER, "closes": WEATHER}


@dataclass(frozen=True)
class Source:
    """A source that a market has been downloaded from.

    Attributes:
        name: one of `SOURCES`.
        title: its publisher's name.
        options: those that the user gave, of `url`, `zone`, `places` and `closes`.
        closing: of the market's auction; None if that is no longer known.
    """

    name: str
    title: str
    options: dict[str, Any]
    closing: Closing | None


def sources_of(market: str) -> list[Source]:
    """A market's remembered sources, in the order in which to fetch them."""
    snapshot, sources = stored_market(market), []
    for name in [name for name in SOURCES if name in remembered(snapshot)]:
        assert snapshot is not None
        options = Record.of(snapshot, name).options
        if site := EXCHANGES.get(name):
            sources.append(Source(name, site.title, options, site.closing))
        else:
            closing = closing_of(snapshot, options.get("closes"))
            sources.append(Source(name, open_meteo.TITLE, options, closing))
    return sources


def fetch_new(market: str, source: str) -> Outcome:
    """Fetch and import what is new or still growing at one of `sources_of(market)`.

    Days that the user has removed or undone stay out. Any failure is in the outcome, not raised.
    """
    try:
        if source not in remembered(snapshot := stored_market(market)):
            raise CurvedeskError(
                f"Nothing has been downloaded from {source} into {market}. "
                "Start with `curvedesk download`."
            )
        options = Record.of(snapshot, source).options
        return _fetch(source, Run(market=market, options=options, only_new=True))
    except CurvedeskError as error:
        failure = error
    except OSError as error:
        failure = CurvedeskError(
            f"Could not keep the files from {source}: {error.strerror or error}. "
            "Check the disk's space."
        )
    return Outcome(source, ImportReport(Market(name=market)), failure=failure)


def download(
    source: str,
    market: str,
    first: date | str | None = None,
    last: date | str | None = None,
    *,
    url: str | None = None,
    zone: str | None = None,
    places: Sequence[str] | None = None,
    closes: str | None = None,
    again: bool = False,
) -> Outcome:
    """Fetch and import the days that a market lacks, and have the market remember the source.

    A request that cannot be met raises. A failure on the way is in the outcome, beside the days
    that were stored before it. Options that are left out are as the market remembers them.

    Args:
        first, last: by default, the source's usual span up to the latest auction.
        url: a mirror of the source.
        zone: for OMIE, ES or PT, to keep only that country.
        places: for weather, each as `[ZONE=]LATITUDE,LONGITUDE[,WEIGHT]`.
        closes: for weather, when the auction closes on the day before delivery, as `HH:MM`.
        again: fetch even the days that the market holds, and replace them.
    """
    if source not in SOURCES:
        raise CurvedeskError(f"There is no source {source!r}. Use {', '.join(SOURCES)}.")
    Market(name=market)  # A name that will not do is refused before anything is fetched.
    first, last = (None if day is None else as_day(day) for day in (first, last))
    if first and last and first > last:
        raise CurvedeskError(f"--from ({first}) is after --to ({last}).")
    given = {"url": url, "zone": zone, "places": list(places) if places else None, "closes": closes}
    record = Record.of(stored_market(market), source)
    options = dict(record.options)
    for name, value in given.items():
        if value is not None and _ONLY_FOR.get(name, source) != source:
            flag = "--place" if name == "places" else f"--{name}"
            raise CurvedeskError(f"{flag} is only for `download {_ONLY_FOR[name]}`.")
        if value in (DEFAULT, [DEFAULT]):
            options.pop(name, None)
        elif value is not None:
            options[name] = value
    # It is remembered like --url, so that an update never turns to an address that was not used.
    mirror = os.environ.get(f"CURVEDESK_{source.upper()}_URL", "").strip()
    if mirror and "url" not in options:
        options["url"] = mirror
    if "url" in options:
        check_address(options["url"])
    if zone is not None:
        options["zone"] = country_choice(EACH if zone == DEFAULT else zone)
        # The days that are held were read for another country.
        again |= bool(record.asked) and options["zone"] != record.options.get("zone", EACH)
    return _fetch(source, Run(market=market, options=options, first=first, last=last, again=again))


def terms_of(source: str) -> str:
    """What to tell a user who turns a source on."""
    if site := EXCHANGES.get(source):
        return f"The data is {site.title}'s, and its terms of use apply."
    return "" if open_meteo.api_key() else open_meteo.FREE_TERMS


def _fetch(source: str, run: Run) -> Outcome:
    site = EXCHANGES.get(source)
    return fetch_exchange(source, site, run) if site else fetch_weather(run)
