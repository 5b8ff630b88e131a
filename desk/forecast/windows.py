"""Cut a market into the histories that models see."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache, partial

import numpy as np

from curvedesk.data.arrays import Floats, Ints, read_only
from curvedesk.data.calendar import Calendar, day_range
from curvedesk.data.market import Market
from curvedesk.data.runtime.held import Held
from curvedesk.data.screening.norms import STRETCHED
from curvedesk.data.store.panel import Panel
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk.forecast.covariates import Covariates
from curvedesk.models.contract.grid import learn_grid
from curvedesk.models.contract.history import History

# However scattered a market's days, a window reaches back at most this many times its size.
GAP_ALLOWANCE = 4
LONGEST_WINDOW = 10_000
# A day whose median price lies this far outside the range seen, as a share of it, forces a refit.
LEVEL_SHIFT = 0.25
# So do two days in a row whose volume is this many times larger or smaller than the last month's.
VOLUME_SHIFT, MONTH = 5, 28

Sampled = tuple[Floats, dict[str, np.ndarray]]
"""A window's grid, and the arrays of its histories by name."""

# A year of JEPX takes 15 MB. Each of three threads needs a window of a zone and one of its market.
_SAMPLED = Held(100, at_least=6)


def window_start(snapshot: Snapshot, origin: date, window: int) -> date:
    """The first of the last `window` days with auctions up to `origin`; 0 means all."""
    days = snapshot.days_until(origin)[-window:]
    reach = min(GAP_ALLOWANCE * window, LONGEST_WINDOW) or LONGEST_WINDOW
    return days[bisect_right(days, days[-1].toordinal() - reach, key=date.toordinal)]


@dataclass(frozen=True)
class Window:
    """The days from `first` to `last`, on a grid learned from those up to `anchor`.

    The books are sampled once, and then serve every origin between two refits. The whole market,
    seen on a zone's days, may have no auction on the first: its earliest day then stands there.

    Attributes:
        market: with the floor and cap of the day that is forecast.
    """

    snapshot: Snapshot
    market: Market
    first: date
    anchor: date
    last: date
    resolution: int

    def prices(self) -> Floats:
        """(days, slots) the clearing prices, which cost far less than a history."""
        return _prices(self)

    def level_shifts(self) -> list[date]:
        """The days after `anchor` whose prices left the grid, or whose volume leapt.

        Each is judged from the days before it, and is itself a reason to refit.
        """
        return _level_shifts(self)

    def history(
        self, origin: date, horizon: int, slots: tuple[int, ...], covariates: Covariates
    ) -> History:
        """What is known at `origin`. `covariates` must end `horizon` days after it."""
        (panel, rows), (grid, arrays) = _panel(self), _sampled(self)
        past = slice((origin - self.first).days + 1)
        days = day_range(self.first, origin + timedelta(horizon))
        return History(
            market=self.market,
            horizon=horizon,
            slots=slots,
            grid=grid,
            **{name: values[past] for name, values in arrays.items()},
            calendar=Calendar.of(days, self.snapshot.market.country),
            covariates=covariates.last_days(len(days)),
            covariate_names=covariates.names,
            _book=lambda row, slot: panel.book(rows[row], slot),
            surroundings=None,
            _prices=None,
        )


@lru_cache(maxsize=12)
def _panel(window: Window) -> tuple[Panel, Ints]:
    """The panel from the window's first day with auctions, and each day's row in it."""
    start = window.snapshot.days[bisect_left(window.snapshot.days, window.first)]
    rows = np.arange((window.first - start).days, (window.last - start).days + 1).clip(min=0)
    return Panel.of(window.snapshot, start, window.last, window.resolution), rows


@lru_cache(maxsize=12)
def _prices(window: Window) -> Floats:
    panel, rows = _panel(window)
    return read_only(panel.column("price")[rows])


def _sampled(window: Window) -> Sampled:
    return _SAMPLED.get(window, partial(_sample, window), _size)


def _size(sampled: Sampled) -> int:
    return sum(values.nbytes for values in sampled[1].values())


def _sample(window: Window) -> Sampled:
    market, (panel, rows) = window.market, _panel(window)
    price, known = panel.column("price"), slice(rows[(window.anchor - window.first).days] + 1)
    has_books = window.snapshot.has_books
    lowest = np.minimum.accumulate((panel.column("min_bid") if has_books else price).min(axis=1))
    highest = np.maximum.accumulate((panel.column("max_bid") if has_books else price).max(axis=1))
    low, high = _grid_ends(market, float(lowest[known][-1]), float(highest[known][-1]))
    cleared = price[known][panel.observed[known].any(axis=1)]
    grid = read_only(learn_grid(cleared.clip(*market.bounds), low, high))
    supply, demand = panel.sample(grid) if has_books else np.empty((2, *price.shape, 0))
    arrays = {"supply": supply, "demand": demand, "observed": panel.observed}
    arrays |= {"price": price, "quantity": panel.column("quantity")}
    if has_books:
        arrays["bid_ends"] = np.column_stack([lowest, highest])
    if len(rows) > len(price):
        arrays = {name: values[rows] for name, values in arrays.items()}
        # A model starts from the first row, so that one counts as real.
        arrays["observed"][1 : len(rows) - len(price)] = False
    return grid, {name: read_only(values) for name, values in arrays.items()}


@lru_cache(maxsize=64)
def _level_shifts(window: Window) -> list[date]:
    panel, seen = _panel(window)[0], (window.anchor - window.first).days + 1
    price, quantity = panel.column("price"), panel.column("quantity")
    # A zone's volume leaps whenever it splits off or joins again.
    volume = np.median(quantity, axis=1) if window.snapshot.market.zone is None else None
    low, high, shifts = price[:seen].min(), price[:seen].max(), []
    for row, level in enumerate(np.median(price[seen:], axis=1), start=seen + 1):
        has_leapt = volume is not None and _has_leapt(volume[:row])
        if has_leapt or max(low - level, level - high) > LEVEL_SHIFT * (high - low):
            shifts.append(window.first + timedelta(row - 1))
            low, high = price[:row].min(), price[:row].max()
    return shifts


def _has_leapt(volume: Floats) -> bool:
    latest, usual = volume[-2:], np.median(volume[-MONTH:])
    return bool(latest.min() > VOLUME_SHIFT * usual or latest.max() < usual / VOLUME_SHIFT)


def _grid_ends(market: Market, lowest_bid: float, highest_bid: float) -> tuple[float, float]:
    """The floor and cap. The bids' end stands in for one that is lacking, or absurdly far."""
    floor, cap = market.bounds
    reach = STRETCHED * max(-lowest_bid, highest_bid, 1)
    low = floor if floor > -reach else min(lowest_bid, cap)
    return low, cap if cap < reach else max(highest_bid, low)
