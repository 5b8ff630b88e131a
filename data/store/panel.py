"""A market's auctions laid out as days by slots, on the local clock."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from curvedesk.data.arrays import Bools, Days, Floats, Ints, as_slice, latest_true, read_only
from curvedesk.data.books import auction_key
from curvedesk.data.calendar import day_range
from curvedesk.data.curves import Curves
from curvedesk.data.store.snapshot import Snapshot


@dataclass(frozen=True)
class Panel:
    """Which auction stands at each slot of each day, from a day that has auctions.

    An hourly day fills all four of each hour's slots in a quarter-hourly panel. A slot without
    an auction repeats its latest one; before its first, it borrows that day's nearest auction.

    Attributes:
        days: (days,) consecutive.
        observed: (days, slots) whether the slot has its own auction.
        source_day, source_period: (days, slots) the auction that stands there.
    """

    snapshot: Snapshot
    days: Days
    observed: Bools
    source_day: Days
    source_period: Ints

    @classmethod
    def of(cls, snapshot: Snapshot, first: date, last: date, resolution: int) -> Self:
        """The panel from `first` to `last`."""
        days = day_range(first, last)
        own = snapshot.periods_by_slot(first, last, resolution)
        observed = own > 0
        own[0] = own[0, latest_true(observed[0])]
        rows = latest_true(own > 0)
        return cls(
            snapshot, days, read_only(observed), days[rows], np.take_along_axis(own, rows, 0)
        )

    def column(self, name: str) -> Floats:
        """(days, slots) one column of `Snapshot.auctions`, such as price."""
        [values] = self.snapshot.results(*self._span, [name])
        return read_only(values[self._rows])

    def sample(self, grid: Floats) -> tuple[Floats, Floats]:
        """Supply and demand (days, slots, grid) as float32."""
        wanted = auction_key(self.source_day, self.source_period).ravel()
        sides = np.empty((2, len(wanted), len(grid)), dtype=np.float32)
        for keys, values in self.snapshot.samples(*self._span, grid):
            inside = np.flatnonzero((wanted >= keys[0]) & (wanted <= keys[-1]))
            auctions = as_slice(np.searchsorted(keys, wanted[inside]))
            for side, own in zip(sides, values, strict=True):
                side[as_slice(inside)] = own[:, auctions].T
        supply, demand = read_only(sides.reshape(2, *self.observed.shape, len(grid)))
        return supply, demand

    def book(self, row: int, slot: int) -> Curves:
        """The exact steps at one day and slot."""
        day, period = self.source_day[row, slot].item(), int(self.source_period[row, slot])
        return self.snapshot.book(day, period)

    @property
    def _span(self) -> tuple[date, date]:
        return self.days[0].item(), self.days[-1].item()

    @cached_property
    def _rows(self) -> Ints:
        """(days, slots) where each auction is among those of the panel's days."""
        [keys] = self.snapshot.results(*self._span, ["key"])
        return np.searchsorted(keys, auction_key(self.source_day, self.source_period))
