"""Which days and periods have an auction. The index tells that, without any bids."""

import hashlib
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from datetime import date, timedelta
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np

from curvedesk.data.arrays import Days, Ints, read_only
from curvedesk.data.calendar import (
    DAY,
    DAY_MINUTES,
    WEEK_EVIDENCE,
    period_minutes,
    slot_minutes,
    trading_week,
)
from curvedesk.data.market import Market
from curvedesk.data.store.contents import Day


class Timetable(ABC):
    """The auctions of a market or a zone."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self._by_slot: dict[int, tuple[Ints, Ints]] = {}

    @property
    @abstractmethod
    def has_books(self) -> bool:
        """False if its auctions are known only by their results."""

    @cached_property
    def days(self) -> list[date]:
        """The days with at least one auction, in order."""
        return sorted(self._days)

    def __contains__(self, day: date) -> bool:
        return day in self._days

    @property
    def first_day(self) -> date:
        """The day of the earliest auction."""
        return self._auction_days()[0]

    @property
    def last_day(self) -> date:
        """The day of the latest auction."""
        return self._auction_days()[-1]

    def days_until(self, day: date) -> list[date]:
        """The days with auctions up to and including `day`."""
        return self.days[: bisect_right(self.days, day)]

    @property
    def shortest_horizon(self) -> int:
        """Days from the latest books that a trader can have to the day that they bid for."""
        return self.market.delay + 1

    def days_known(self, day: date) -> list[date]:
        """The days whose books were public when the auction for `day` closed."""
        return self.days_until(day - timedelta(self.shortest_horizon))

    def week(self, day: date) -> str:
        """The `trading_week` as it looked on `day`."""
        end = bisect_right(self.days, day)
        return trading_week(self.days[max(end - WEEK_EVIDENCE, 0) : end])

    def trading_day_after(self, day: date) -> date:
        """The next day on which an auction is due: in a market of weekdays, Monday after Friday."""
        return date.fromisoformat(str(np.busday_offset(day + DAY, 0, "forward", self.week(day))))

    def digest(self, day: date) -> str:
        """A fingerprint of all books up to `day`. Later days do not change it."""
        return self._digests[bisect_right(self.days, day)]

    def resolution(self, day: date) -> int:
        """Slots on `day`; for a day without auctions, on the latest day before it."""
        nearest = self._auction_days()[max(bisect_right(self.days, day) - 1, 0)]
        return self._days[nearest].resolution

    def periods(self, day: date) -> list[int]:
        """The periods of `day` that have a book."""
        return self._days[day].periods if day in self else []

    def minutes(self, day: date) -> Ints:
        """Local clock time of each period that `day` has, or will have, from period 1."""
        resolution = self.resolution(day)
        clock = period_minutes(day, self.market.timezone, resolution)
        last = self._days[day].last_period if day in self else 0
        if last == resolution:  # Some sources give every day the same periods, clock change or not.
            return slot_minutes(resolution)
        return np.append(clock, [clock[-1]] * (last - len(clock))) if last > len(clock) else clock

    def periods_by_slot(self, first: date, last: date, resolution: int) -> Ints:
        """(days, slots) the period whose auction covers each slot; 0 where there is none."""
        own = slice(bisect_left(self.days, first), bisect_right(self.days, last))
        periods = np.zeros(((last - first).days + 1, resolution), dtype=int)
        rows = (self._dates[own] - np.datetime64(first)).astype(int)
        periods[rows] = self._on_slots(resolution)[0][own]
        return periods

    def auctions_by_slot(self, first: date, last: date, resolution: int) -> Ints:
        """(slots,) how many of the days have an auction at each slot."""
        before = self._on_slots(resolution)[1]
        return before[bisect_right(self.days, last)] - before[bisect_left(self.days, first)]

    @property
    @abstractmethod
    def _days(self) -> dict[date, Day]: ...

    @abstractmethod
    def _auction_days(self) -> list[date]:
        """`days`; if there are none, an error that says what to import."""

    @cached_property
    def _dates(self) -> Days:
        return np.array(self.days, dtype="datetime64[D]")

    def _on_slots(self, resolution: int) -> tuple[Ints, Ints]:
        """For each of `days`, the period at each slot, and the auctions there before that day."""
        if resolution not in self._by_slot:
            periods = np.zeros((len(self.days) + 1, resolution), dtype=np.int8)
            for row, day in enumerate(self.days, start=1):
                facts, clock = self._days[day], tuple(self.minutes(day).tolist())
                shape = facts.resolution, facts.last_period, tuple(facts.missing)
                periods[row] = _covering(clock, *shape, resolution)
            self._by_slot[resolution] = periods[1:], (periods > 0).cumsum(axis=0, dtype=np.int32)
        return self._by_slot[resolution]

    @cached_property
    def _digests(self) -> list[str]:
        def chain(before: str, day: str) -> str:
            return hashlib.sha256((before + day).encode()).hexdigest()

        digests = (self._days[day].digest for day in self.days)
        return list(accumulate(digests, chain, initial="" if self.has_books else "prices"))


@lru_cache(maxsize=256)
def _covering(
    clock: tuple[int, ...], own: int, last_period: int, missing: tuple[int, ...], slots: int
) -> Ints:
    """(slots,) the period at each, on a day of resolution `own` whose periods start at `clock`."""
    periods = np.setdiff1d(np.arange(last_period) + 1, missing).astype(int)
    offset = slot_minutes(slots)[:, None] - np.array(clock)[periods - 1]
    covers = (offset >= 0) & (offset < DAY_MINUTES // own)
    return read_only(np.where(covers.any(axis=1), periods[covers.argmax(axis=1)], 0))
