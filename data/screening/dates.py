"""Days whose year was probably mistyped."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from curvedesk.data.calendar import today
from curvedesk.data.screening.suspect import Problem

# Before a long holiday, an exchange may hold several days' auctions at once.
DAYS_AHEAD = 7
# A few days that lie this far from all others are strays.
STRAY_GAP, FEW_DAYS = 180, 7
# Across so long a gap no model's window reaches, so a stray beyond it would end all forecasts.
UNBRIDGED_GAP = 4 * 364


class Misdated(NamedTuple):
    """A day with a doubtful date, and whether forecasts pass over it."""

    day: date
    problem: Problem
    detail: str
    is_left_out: bool


def latest_auction_day(timezone: str) -> date:
    """The last delivery day whose auction can have been held by now."""
    return today(timezone) + timedelta(DAYS_AHEAD)


def misdated(days: Sequence[date], latest: date, what: str = "bids") -> Iterator[Misdated]:
    """Those of a market's rising `days` that lie after `latest`, or far from all the others.

    Whether a day is left out rests only on the days before it. A stray in the past shows only
    beside later days, and does no harm, so it is named and kept.
    """
    past = [day for day in days if day <= latest]
    starts = [n for n in range(len(past)) if not n or (past[n] - past[n - 1]).days > STRAY_GAP]
    for start, end in zip(starts, [*starts[1:], len(past)], strict=False):
        gap = (past[start] - past[start - 1]).days if start else 0
        if gap > UNBRIDGED_GAP and start > FEW_DAYS:
            detail = f"{what} {span(gap)} after the auction before them"
            for day in past[start:end][:FEW_DAYS]:
                yield Misdated(day, Problem.STRAY, detail, is_left_out=True)
        elif end - start <= FEW_DAYS < len(past) - (end - start):
            apart = gap or (past[end] - past[end - 1]).days
            detail = f"{what} {span(apart)} {'after' if gap else 'before'} the market's others"
            for day in past[start:end]:
                yield Misdated(day, Problem.STRAY, detail, is_left_out=False)
    for day in days[len(past) :]:
        yield Misdated(day, Problem.FUTURE, f"{what} for a day in the future", is_left_out=True)


def span(days: int) -> str:
    """A long time in words, such as `27 years` or `200 days`."""
    return f"{round(days / 365.25)} years" if days >= 2 * 365 else f"{days} days"
