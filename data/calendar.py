"""Delivery days, their periods and their holidays.

A *period* counts a day's auctions from 1, so a clock-change day has 23 or 25 hourly periods.
A *slot* is a time on the local clock, counted from 0: every day has the same slots, which is
what lets a model compare 18:00 today with 18:00 yesterday. A day's *resolution* is its number
of slots.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from curvedesk.data.arrays import Bools, Days, Ints, read_only
from curvedesk.data.errors import CurvedeskError

DAY = timedelta(days=1)
DAY_MINUTES = 24 * 60
RESOLUTIONS = (1, 24, 48, 96)
MAX_PERIOD = 100
# A regional holiday counts for the country when this share of its regions keep it.
MOST_REGIONS = 0.6
# Japan's industry stops from 31 December to 3 January. Elsewhere it works when only banks close.
RESTS_WITH_ITS_BANKS = ("JP",)
EVERY_DAY = "1111111"
# A market's week is read off its latest auctions: at most this many, over at least this many days.
WEEK_EVIDENCE, SHORTEST_WEEK_EVIDENCE = 60, 14
# Days scattered at random miss weekdays too. A real week has auctions on this share of its days.
REGULAR_SHARE = 0.8


def as_day(value: date | str) -> date:
    """A date from a date, a timestamp or ISO text."""
    if isinstance(value, datetime):
        return value.date()
    try:
        day = value if isinstance(value, date) else date.fromisoformat(value)
    except (TypeError, ValueError):
        raise CurvedeskError(f"{value!r} is not a date. Write it as YYYY-MM-DD.") from None
    if not 1900 <= day.year <= 2200:
        raise CurvedeskError(f"{day} is out of range. Use a year from 1900 to 2200.")
    return day


def today(timezone: str) -> date:
    """The date in a time zone."""
    return datetime.now(ZoneInfo(timezone)).date()


def check_order(first: date, last: date) -> None:
    """Refuse a span whose ends are the wrong way round."""
    if first > last:
        raise CurvedeskError(f"The first day, {first}, is after the last, {last}. Swap them.")


def read_periods(text: str) -> list[int]:
    """Periods from text such as `1,2,17-20`."""
    try:
        ranges = [[int(end) for end in part.split("-", 1)] for part in text.split(",")]
        if all(1 <= ends[0] <= ends[-1] <= MAX_PERIOD for ends in ranges):
            return sorted({n for ends in ranges for n in range(ends[0], ends[-1] + 1)})
    except ValueError:
        pass
    raise CurvedeskError(f"{text!r} is not a list of periods. Write it like 1,2,17-20.")


def periods_text(periods: Sequence[int]) -> str:
    """Rising periods as text, such as `1,17-20`."""
    starts = [n for n in periods if n - 1 not in periods]
    ends = [n for n in periods if n + 1 not in periods]
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))


def periods_in_words(periods: Sequence[int]) -> str:
    """Such as `period 3` or `periods 17-20`."""
    return f"{'period' if len(periods) == 1 else 'periods'} {periods_text(periods)}"


def day_range(first: date, last: date) -> Days:
    """Every day from `first` to `last`, both included."""
    return np.arange(np.datetime64(first), np.datetime64(last + DAY))


def trading_week(days: Sequence[date]) -> str:
    """The weekdays on which a market with auctions on `days` trades, as NumPy's `weekmask`."""
    days = days[-WEEK_EVIDENCE:]
    if not days or (days[-1] - days[0]).days < SHORTEST_WEEK_EVIDENCE:
        return EVERY_DAY
    traded = {day.weekday() for day in days}
    if len(traded) == len(EVERY_DAY):
        return EVERY_DAY
    week = "".join("1" if weekday in traded else "0" for weekday in range(7))
    expected = np.busday_count(days[0], days[-1] + DAY, weekmask=week)
    return week if len(days) >= REGULAR_SHARE * expected else EVERY_DAY


@lru_cache(maxsize=16384)
def period_minutes(day: date, timezone: str, resolution: int) -> Ints:
    """Local clock time at which each period of `day` starts, in minutes after midnight."""
    if resolution == 1:
        return read_only(np.zeros(1, dtype=int))
    zone = ZoneInfo(timezone)
    start, end = (datetime.combine(d, time(), zone).astimezone(UTC) for d in (day, day + DAY))
    step = timedelta(minutes=DAY_MINUTES // resolution)
    if end - start == DAY:
        return read_only(slot_minutes(resolution))
    clocks = [(start + n * step).astimezone(zone) for n in range((end - start) // step)]
    return read_only(np.array([clock.hour * 60 + clock.minute for clock in clocks]))


def slot_minutes(resolution: int) -> Ints:
    """Local clock time at which each slot starts, in minutes after midnight."""
    return np.arange(resolution) * (DAY_MINUTES // resolution)


def slot_of(minutes: Ints, resolution: int) -> Ints:
    """The slot that each clock time falls in."""
    return minutes * resolution // DAY_MINUTES


def clock_label(minute: int) -> str:
    """`18:30` for 1110."""
    return f"{minute // 60:02d}:{minute % 60:02d}"


@dataclass(frozen=True)
class Calendar:
    """What is known about a run of days long before they come. Every array has shape (days,)."""

    days: Days
    holiday: Bools

    @classmethod
    def of(cls, days: Days, country: str) -> Self:
        """The calendar of `days` with the holidays of `country`, if one is given."""
        if not len(days):
            return cls(days, np.zeros(0, dtype=bool))
        first, last = days.min().item().year, days.max().item().year
        rows = (days - np.datetime64(date(first, 1, 1))).astype(int)
        return cls(days, _holiday_flags(country, first, last)[rows])

    def __getitem__(self, rows: slice) -> "Calendar":
        return Calendar(self.days[rows], self.holiday[rows])

    @property
    def weekday(self) -> Ints:
        """0 for Monday to 6 for Sunday."""
        return (self.days.astype(int) + 3) % 7

    @property
    def month(self) -> Ints:
        """1 for January to 12 for December."""
        return self.days.astype("datetime64[M]").astype(int) % 12 + 1

    @property
    def working(self) -> Bools:
        """Monday to Friday, unless a holiday."""
        return (self.weekday < 5) & ~self.holiday


@lru_cache(maxsize=64)
def _holiday_flags(country: str, first_year: int, last_year: int) -> Bools:
    """For each day of these years, whether it is a holiday."""
    days = day_range(date(first_year, 1, 1), date(last_year, 12, 31)).tolist()
    return np.array([day in _holidays(country, day.year) for day in days])


@lru_cache(maxsize=512)
def _holidays(country: str, year: int) -> frozenset[date]:
    """The days on which a country's market rests.

    A country's own list has only what the law gives all of its regions, which leaves out Easter
    Monday in Britain and Good Friday in Switzerland.
    """
    if not country:
        return frozenset()
    import holidays  # Slow to import, and most commands never ask.

    national = holidays.country_holidays(country, years=year)
    kinds = [holidays.PUBLIC, *([holidays.BANK] if country in RESTS_WITH_ITS_BANKS else [])]
    if holidays.DE_FACTO in national.supported_categories:
        kinds.append(holidays.DE_FACTO)
    regions = national.subdivisions
    kept_in = Counter(
        day for region in regions for day in holidays.country_holidays(country, region, year)
    )
    widely_kept = {day for day, count in kept_in.items() if count >= MOST_REGIONS * len(regions)}
    return frozenset(
        {*holidays.country_holidays(country, years=year, categories=kinds), *widely_kept}
    )
