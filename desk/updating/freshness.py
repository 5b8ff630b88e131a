"""Whether a market's data has fallen behind its auctions."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from curvedesk.data.calendar import DAY, Calendar, day_range
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.words import counted
from curvedesk.desk.sources import closing
from curvedesk.desk.sources.memory import Record, remembered
from curvedesk.desk.sources.weather.closing import SOURCE as WEATHER
from curvedesk.desk.sources.weather.closing import closing_of
from curvedesk.desk.updating.folders import folders_of
from curvedesk.models.contract.schedule import MAX_HORIZON

# One holiday without an auction may be a lost file.
FEWEST_HOLIDAYS = 2
HOLIDAYS_WITHIN = timedelta(365)


@dataclass(frozen=True)
class Stale:
    """Data that ends before the latest auction whose books are out.

    Attributes:
        age: days from `last_day` to today on the market's clock.
        missed: the first day that it lacks an auction for, and that nobody can bid for any more.
        can_update: whether the market remembers an exchange or a folder.
        priced_until: the last day with an official price, if that lies far beyond the books.
    """

    title: str
    last_day: date
    age: int
    missed: date
    can_update: bool
    priced_until: date | None = None

    def __str__(self) -> str:
        when = {0: "today", 1: "yesterday"}.get(self.age, f"{counted(self.age, 'day')} ago")
        words = (
            f"The data of {self.title} is stale: its last auction is for {self.last_day} ({when}), "
            f"and the one for {self.missed} has already been held."
        )
        if self.priced_until:
            words += (
                f" Only the bids end there: choose {self.priced_until + DAY} as the date to "
                "forecast from the official prices alone."
            )
        return words


def closing_time(snapshot: Snapshot, day: date) -> datetime:
    """When the auction for `day` closes; where that is not known, the latest that it can."""
    whole = snapshot.whole
    closes = Record.of(whole, WEATHER).options.get("closes")
    known = _exchanges_closings(whole)
    # A country's closing is that of its power market. One auction a day may be held on the day.
    is_daily = snapshot.resolution(day) == 1
    if (closes or not (known or is_daily)) and (found := closing_of(whole, closes)):
        return found.of(day)
    if known:
        return known[0].of(day)
    return _start_of(day + DAY if is_daily else day, snapshot)


def staleness(snapshot: Snapshot) -> Stale | None:
    """None while a market, or a zone, is as fresh as it can be. Simulated data is never stale."""
    market = snapshot.market
    if market.simulated or not snapshot.days:
        return None
    last, delay, now = snapshot.last_held_day, timedelta(market.delay), closing.now()
    missed = _auction_after(snapshot, last + delay)
    if now < closing_time(snapshot, missed):
        return None
    if delay and now < _start_of(_auction_after(snapshot, last) + delay, snapshot):
        return None  # No later books are out yet.
    today, whole = now.astimezone(ZoneInfo(market.timezone)).date(), snapshot.whole
    can_update = bool(folders_of(whole) or _exchanges_closings(whole))
    priced = snapshot.without_books.last_held_day
    priced_until = priced if (priced - last).days >= MAX_HORIZON else None
    return Stale(market.title, last, (today - last).days, missed, can_update, priced_until)


def stale_notes(snapshot: Snapshot, *, has_updated: bool = False) -> list[str]:
    """For the command line: that the data is stale, with the fix; or nothing."""
    if not (stale := staleness(snapshot)):
        return []
    if not stale.can_update:
        return [f"{stale} Import or download the newer days."]
    return [str(stale) if has_updated else f"{stale} Run `curvedesk update`, or import."]


def _exchanges_closings(whole: Snapshot) -> list[closing.Closing]:
    """Those of the exchanges that the market is downloaded from."""
    if not (sources := remembered(whole)):
        return []
    from curvedesk.desk.sources.download import EXCHANGES  # It imports every reader, and requests.

    return [site.closing for name, site in EXCHANGES.items() if name in sources]


def _auction_after(snapshot: Snapshot, day: date) -> date:
    """The next trading day, passing over public holidays if the market rests on them."""
    last, country = snapshot.last_held_day, snapshot.market.country
    days = day_range(max(snapshot.first_day, last - HOLIDAYS_WITHIN), last)
    past = days[Calendar.of(days, country).holiday & np.is_busday(days, snapshot.week(last))]
    rests = len(past) >= FEWEST_HOLIDAYS and not any(own in snapshot for own in past.tolist())
    day = snapshot.trading_day_after(day)
    while rests and Calendar.of(day_range(day, day), country).holiday[0]:
        day = snapshot.trading_day_after(day)
    return day


def _start_of(day: date, snapshot: Snapshot) -> datetime:
    return datetime.combine(day, time(), ZoneInfo(snapshot.market.timezone))
