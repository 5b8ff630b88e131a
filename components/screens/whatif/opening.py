"""The bid that What-if opens on: one that fills and visibly moves the price, in any market."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.data.clearing import clear
from curvedesk.data.market import Side
from curvedesk.data.orders import Order
from curvedesk.desk.bidding.basis import Basis
from curvedesk.desk.bidding.day_clearing import FULL_SHARE
from curvedesk.desk.bidding.effect import Effect
from curvedesk.desk.bidding.tickets import SMALLEST, Step
from curvedesk.models.contract.forecast import paths_of

# The move sought is this share of the price, or of its 90% range if that gives more.
PRICE_SHARE, RANGE_SHARE = 0.03, 0.1
# The sizes tried, as shares of the quantity that clears.
LEAST_SHARE, MOST_SHARE = 0.004, 1
# The limit is high enough for about this share of the paths.
FILL_CHANCE = 0.8


def opening_step(basis: Basis, period: int, sides: Sequence[Side] = ("buy", "sell")) -> Step:
    """A bid of a round size, on the first of `sides` that can move the price."""
    curves = basis.curves(period)
    base = clear(curves, basis.market)
    spread = float(np.ptp(np.quantile(paths_of(base.price), (0.05, 0.95))))
    wanted = max(PRICE_SHARE * abs(float(base.price[0])), RANGE_SHARE * spread) or 1
    volume = float(base.quantity[0]) or float(max(curves.supply[0, -1], curves.demand[0, 0]))
    sizes = list(_round_sizes(volume))
    for side in sides:
        any_price, tried = curves.prices[-1 if side == "buy" else 0], []
        for size in sizes:
            effect = Effect.of(basis, {period: [Order(side, size, any_price)]})
            move = abs(effect.price[0, 0] - effect.base[0, 0])
            if move > 1e-9 and (effect.bought + effect.sold)[0, 0] >= size * FULL_SHARE:
                tried.append((abs(math.log(move / wanted)), size, effect.price[:, 0]))
            if move >= wanted:
                break
        if tried:
            _, size, prices = min(tried, key=lambda found: found[:2])
            limit = _limit(side, prices, margin=wanted / 2, reach=max(spread, wanted))
            return Step(side, size, float(np.clip(limit, *basis.market.bounds)))
    return Step(sides[0], sizes[0], float(f"{base.price[0]:.6g}"))


def _round_sizes(volume: float) -> Iterator[float]:
    """Such as 100, 200, 500 and 1,000. There is at least one."""
    least = max(LEAST_SHARE * volume, SMALLEST)
    most = max(MOST_SHARE * volume, 3 * least)
    for power in range(math.floor(math.log10(least)), math.ceil(math.log10(most)) + 1):
        sizes = (float(f"{lead}e{power}") for lead in (1, 2, 5))
        yield from (size for size in sizes if least <= size <= most)


def _limit(side: Side, prices: Floats, *, margin: float, reach: float) -> float:
    """A round limit, from about `margin` to `reach` beyond the first of `prices` (1 + paths,)."""
    sign = 1 if side == "buy" else -1
    centre, likely = sign * prices[0], np.quantile(sign * paths_of(prices), FILL_CHANCE)
    limit = float(np.clip(likely, centre + margin, centre + reach))
    decimals = -math.floor(math.log10(margin))
    return sign * round(math.ceil(limit * 10**decimals) / 10**decimals, decimals)
