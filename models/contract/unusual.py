"""Two states of a market that regressions mishandle: a price spike, and books that do not cross."""

from typing import NamedTuple

import numpy as np

from curvedesk.data.arrays import Bools, Ints
from curvedesk.models.contract.history import History

# A price is a spike if it lies beyond these quantiles of its slot's latest auctions by `WIDTHS`
# times the distance between them, and by `LEVEL_SHARE` of their size. After four days in a row
# the quantiles have taken it in, and it is the new level.
RECENT_AUCTIONS, FEWEST_AUCTIONS, CALM = 28, 7, (0.15, 0.85)
WIDTHS, LEVEL_SHARE = 2.5, 0.5
# A day is extreme if a price is this many times the upper `CALM` quantile of the days' furthest.
EXTREME = 5
# No trade is forecast where this many auctions in a row have had none.
IDLE_AUCTIONS = 7


class Spike(NamedTuple):
    """A slot whose latest price is far from those before it.

    Attributes:
        position: in the history's `slots`.
        days: for how many auctions it has lasted.
        calm: the rows of the recent auctions that were no spike, oldest first.
    """

    position: int
    is_upward: bool
    days: int
    calm: Ints


def spikes(history: History) -> list[Spike]:
    """Those of the slots asked for."""
    slots, observed = np.array(history.slots), history.observed
    rows = np.flatnonzero(observed.any(axis=1))[-RECENT_AUCTIONS:]
    # Slots that miss none of the recent days share their rows, and are judged at once.
    is_complete = observed[rows][:, slots].all(axis=0)
    found = _spikes_on(history, rows, np.flatnonzero(is_complete))
    for position in np.flatnonzero(~is_complete):
        rows = np.flatnonzero(observed[:, slots[position]])[-RECENT_AUCTIONS:]
        found += _spikes_on(history, rows, np.array([position]))
    return sorted(found, key=lambda spike: spike.position)


def _spikes_on(history: History, rows: Ints, positions: Ints) -> list[Spike]:
    """Those at some `positions`, whose latest auctions are on the same `rows`."""
    if len(rows) < FEWEST_AUCTIONS:
        return []
    price = history.price[rows][:, np.array(history.slots)[positions]]
    low, high = np.sort(price, axis=0)[np.round(np.multiply(CALM, len(rows) - 1)).astype(int)]
    margin = np.maximum(WIDTHS * (high - low), LEVEL_SHARE * np.maximum(-low, high))
    is_upward = price[-1] > high
    beyond = np.where(is_upward, price > high + margin, price < low - margin).T
    return [
        Spike(
            int(positions[n]), bool(is_upward[n]), int(beyond[n, ::-1].argmin()), rows[~beyond[n]]
        )
        for n in np.flatnonzero(beyond[:, -1])
    ]


def days_beside_extremes(history: History) -> Ints:
    """The rows of the recent days that were not extreme, if any was; otherwise none."""
    rows = np.flatnonzero(history.observed.any(axis=1))[-RECENT_AUCTIONS:]
    furthest = np.abs(history.price[rows]).max(axis=1)
    is_extreme = furthest > EXTREME * np.sort(furthest)[round(CALM[1] * (len(rows) - 1))]
    return rows[~is_extreme] if len(rows) >= FEWEST_AUCTIONS and is_extreme.any() else rows[:0]


def idle(history: History) -> Bools:
    """(slots asked for,) whether the latest books have all failed to cross."""
    found = history.quantity[-1, list(history.slots)] == 0
    for position in np.flatnonzero(found):
        slot = history.slots[position]
        found[position] = not history.quantity[history.observed[:, slot], slot][
            -IDLE_AUCTIONS:
        ].any()
    return np.asarray(found)
