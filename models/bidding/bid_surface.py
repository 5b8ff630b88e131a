"""What one more bid does, for every pair of quantity and limit, over many sample paths.

No path is visited for each cell. A path meets each quantity at one price, and has some room at
each limit. The cells are running totals of those two tables, so the work grows with
paths * (quantities + limits).
"""

from typing import NamedTuple

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.clearing import fill_share, price_with_bid, queue_at
from curvedesk.data.curves import QUANTITY_DECIMALS, Curves
from curvedesk.data.market import Market, Side

# Quantities this close are equal.
NOISE = 10.0**-QUANTITY_DECIMALS / 2
# Whether a market takes the highest balancing price. For the middle, both results are averaged.
_TAKES_HIGHEST = {"lowest": [False], "highest": [True], "middle": [False, True]}


class BidSurface(NamedTuple):
    """Means over the paths, each (quantities, limits).

    Attributes:
        price: the new clearing price.
        full: the share of paths on which the whole bid fills.
        share: the share of the bid that fills.
        paid: that share times the price.
    """

    price: Floats
    full: Floats
    share: Floats
    paid: Floats


def bid_surface(
    paths: Curves, market: Market, side: Side, quantities: Floats, limits: Floats
) -> BidSurface:
    """Clear `paths`, a batch (paths,), with each bid. Quantities are positive; both axes rise."""
    quantities, limits = np.asarray(quantities, dtype=float), np.asarray(limits, dtype=float)
    prices, (floor, cap) = paths.prices, market.bounds
    # On a step a bid shares pro rata with others, and beyond the book the floor and cap decide.
    is_plain = ~np.isin(limits, prices[1:][prices[1:] == prices[:-1]])
    is_plain &= (prices[0] < limits) & (limits < prices[-1])
    is_plain &= floor <= prices[0] and prices[-1] <= cap
    cells = np.empty((len(BidSurface._fields), len(quantities), len(limits)))
    if not is_plain.all():
        cells[..., ~is_plain] = _cell_by_cell(paths, market, side, quantities, limits[~is_plain])
    if is_plain.any():
        ends = _TAKES_HIGHEST[market.price_rule]
        swept = _buying if side == "buy" else _selling
        cells[..., is_plain] = swept(paths, ends, quantities, limits[is_plain])
    return BidSurface(*cells)


def _cell_by_cell(
    paths: Curves, market: Market, side: Side, quantities: Floats, limits: Floats
) -> BidSurface:
    wide, quantity = paths.widened(2), quantities[:, None]
    price = price_with_bid(wide, market, side, quantity, limits)
    queue = queue_at(wide, market, side, limits)
    share, full = fill_share(queue, quantity), queue.room + NOISE >= queue.tied + quantity
    return BidSurface(*(part.mean(axis=0) for part in (price, full, share, share * price)))


def _selling(paths: Curves, ends: list[bool], quantities: Floats, limits: Floats) -> BidSurface:
    mirrored = _buying(paths.mirrored(), [not end for end in ends], quantities, -limits[::-1])
    price, full, share, paid = (part[:, ::-1] for part in mirrored)
    return BidSurface(0 - price, full, share, 0 - paid)  # A plain minus would give -0.0.


def _buying(paths: Curves, ends: list[bool], quantities: Floats, limits: Floats) -> BidSurface:
    """A bid fills whole at the price that its quantity brings about, in part at its limit, or not.

    Which of the three depends only on its room: the excess supply at its limit.
    """
    count, room = len(paths.supply), _room(paths, limits)
    # For each path and limit, the first quantity that is too large.
    too_large = np.searchsorted(quantities - NOISE, room, "right")
    short, room_of_short = (part.T for part in _totals(too_large, room, len(quantities)))
    full = count - short
    share = full + room_of_short / quantities[:, None]

    price, rise_if_unfilled = np.mean(
        [_price_totals(paths, highest, quantities, limits) for highest in ends], axis=0
    )
    # The part that does not fill leaves the price at the limit, or where it was if that is higher.
    paid = np.where(share > 0, price - (count - share) * limits - rise_if_unfilled, 0)
    return BidSurface(price / count, full / count, share / count, paid / count)


def _room(paths: Curves, limits: Floats) -> Floats:
    """(paths, limits) excess supply, or 0, at limits that lie on no step."""
    right = np.searchsorted(paths.prices, limits)
    low, high = paths.prices[right - 1], paths.prices[right]
    start, room = paths.excess.take(right - 1, axis=1), paths.excess.take(right, axis=1)
    room -= start
    room *= (limits - low) / (high - low)
    room += start
    return np.maximum(room, 0, out=room)


def _price_totals(paths: Curves, highest: bool, quantities: Floats, limits: Floats) -> Floats:
    """(2, quantities, limits) the total price, and by how much of that it exceeds the limit.

    The price is the limit, kept between the price without the bid and that with all of it.
    """
    reached = _prices_at(paths, highest, np.append(0, quantities))
    passed, total = _totals(np.searchsorted(limits, reached), reached, len(limits))
    before = reached[:, :1]
    above, total_above = len(reached) - passed[0], np.where(before > limits, before, 0).sum(axis=0)
    price = total[1:] + (passed[0] - passed[1:]) * limits + total_above
    return np.stack(np.broadcast_arrays(price, total_above - above * limits))


def _prices_at(paths: Curves, highest: bool, levels: Floats) -> Floats:
    """(paths, levels) as `Curves.price_at_excess`, but within the book's own prices.

    All paths share the rising `levels`, so it places the nodes among them and searches no path.
    """
    excess, levels = paths.excess, levels.round(QUANTITY_DECIMALS)
    count, width = len(excess), len(levels) + 1
    bins = np.searchsorted(levels, excess, "left" if highest else "right")
    bins[:, 0] = 0
    bins += width * np.arange(count)[:, None]
    # Counted through all paths, the nodes below a level give the last one's place in `excess`.
    below = np.bincount(bins.ravel(), minlength=count * width)
    below[0] -= 1
    node = below.cumsum(out=below).reshape(count, width)[:, :-1]

    slope = np.zeros_like(excess)
    np.subtract(excess[:, 1:], excess[:, :-1], out=slope[:, :-1])
    np.divide(np.diff(paths.prices, append=paths.prices[-1]), slope, out=slope, where=slope > 0)
    prices = levels - excess.take(node)
    prices *= slope.take(node)
    prices += np.tile(paths.prices, count).take(node)
    return prices


def _totals(first: Ints, values: Floats, steps: int) -> tuple[Floats, Floats]:
    """(columns, steps) how many paths have come in by each step, and the sum of their values.

    Args:
        first: (paths, columns) the step at which each comes in; `steps` if it never does.
        values: (paths, columns).
    """
    columns, width = first.shape[1], steps + 1
    bins = (first + width * np.arange(columns)).ravel()
    count, total = (
        np.bincount(bins, weights, columns * width).reshape(columns, width)[:, :-1].cumsum(axis=1)
        for weights in (None, values.ravel())
    )
    return count, total
