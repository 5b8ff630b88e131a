"""The price that the forecast curves should cross at.

The crossing of two forecast curves ignores how wrong they may be, and that block bids switch on
and off with the price. So it is combined with other opinions of the price, by their past errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.curves import price_at_level
from curvedesk.models.families.auto.pooled import Pooled, rounding_variance
from curvedesk.models.families.auto.targets import Targets
from curvedesk.models.numerics.slots import nearness

# Among similar auctions, the say of a day of the other type, and that of the crossing itself.
OTHER_TYPE_SAY, CROSSING_SAY = 0.4, 0.1
# Likeness stops falling this many widths away, short of numbers too small to be quick.
FURTHEST = 6
# Days' worth of belief that an opinion adds nothing. Similar auctions see what no linear fit of
# the curves can, so they are shrunk least.
OPINION_PENALTY, SIMILAR_PENALTY = 80, 15
# The hours over which slots share their typical error, their weights, and their crossings.
ERROR_HOURS, POOLED_HOURS, NEARBY_HOURS = 1, 4, 0.75


class Likeness(NamedTuple):
    """Which past auctions count as similar.

    Attributes:
        width: how far their pressure may differ, in its usual deviations.
        fade: what a day of age leaves of their weight.
        hours: their distances in the time of day.
    """

    name: str
    width: float
    fade: float
    hours: Sequence[float]


LIKENESSES = (
    Likeness("Similar auctions of the last month", 0.3, 0.95, (-1, 0, 1)),
    Likeness("Similar auctions of the last week", 0.5, 0.85, (-0.5, 0, 0.5)),
    Likeness("Similar auctions of the last days", 0.3, 0.7, (-4, -2, -1, 0, 1, 2, 4)),
    Likeness("Similar auctions at any hour", 0.25, 0.4, range(-12, 13, 2)),
)
# The book is also cleared this many typical errors tighter or looser. The outermost two bound
# the combined price, so that meeting it never moves the curves far.
SHIFTS = np.array([-2, -1, -0.4, 0.4, 1, 2])
OPINIONS = (
    *(f"Book {abs(s):g} typical errors {'tighter' if s > 0 else 'looser'}" for s in SHIFTS),
    "Regression on prices alone",
    "Crossings of nearby periods",
    "Long-run mean price",
    "Latest closing price",
    *(likeness.name for likeness in LIKENESSES),
)
DAYS_COMPARED = 28


@dataclass(frozen=True)
class Outlook:
    """What the regressions expect of some target days.

    Attributes:
        nodes: those of the grid that it looks at, with both ends.
        excess: (rows, slots, nodes) supply less demand, rising.
        direct: (rows, slots) the price, regressed like a component of a curve.
        pressure: what the drivers add to the price, (days, slots) and (rows, slots).
    """

    targets: Targets
    nodes: Ints
    excess: Floats
    direct: Floats
    pressure: tuple[Floats, Floats]

    def crossings(self, shifts: Floats) -> Floats:
        """(rows, slots, shifts) prices with `shifts` (slots, shifts) more bought at any price.

        They stay near the range of prices seen: beyond it a book is so steep that a small error
        in quantity would be an absurd one in price.
        """
        history = self.targets.history
        low, high = history.price.min(), history.price.max()
        margin = (high - low) / 4
        prices = price_at_level(history.grid[self.nodes], self.excess[:, :, None], shifts)
        prices = prices.clip(low - margin, high + margin)
        return prices.clip(history.grid[0], history.grid[-1])


@dataclass(frozen=True)
class Pricing:
    """The fitted combination.

    Attributes:
        error: (slots,) the typical error of excess supply near the crossing.
        spread: how far the drivers' pressure on the price usually strays from its running mean.
        weights: (slots, opinions) the share of each opinion's gap to the crossing that is taken.
    """

    error: Floats
    spread: float
    weights: Floats

    @classmethod
    def fit(cls, outlook: Outlook, weights: Floats) -> Self:
        """Learn from the outlook for past days, with `weights` (slots, rows)."""
        targets, history = outlook.targets, outlook.targets.history
        node = np.count_nonzero(outlook.excess[..., :-1] < 0, axis=-1)
        at = (targets.like[:, None], np.arange(history.resolution), outlook.nodes[node])
        expected = np.take_along_axis(outlook.excess, node[..., None], axis=-1)[..., 0]
        missed = np.abs(history.supply[at] - history.demand[at] - expected).T
        near = nearness(history.resolution, ERROR_HOURS)
        error = near @ (weights * missed).sum(axis=1) / (near @ weights.sum(axis=1) + 1e-9)
        past, ahead = outlook.pressure
        spread = float(np.std(ahead - targets.mean @ past))

        crossing, gaps = _opinions(outlook, error, spread)
        x, y = gaps.swapaxes(0, 1), (history.price[targets.like] - crossing).T
        penalty = np.repeat(
            [OPINION_PENALTY, SIMILAR_PENALTY], [len(OPINIONS) - len(LIKENESSES), len(LIKENESSES)]
        )
        # An opinion that never strayed from the crossing has earned no weight for the day it does.
        least = 1e-3 * np.abs(y).mean() ** 2 + rounding_variance(crossing)
        return cls(
            error, spread, Pooled(weights, POOLED_HOURS, penalty, least).robust(x, y, rounds=4)
        )

    def price(self, outlook: Outlook) -> Floats:
        """(rows, slots)."""
        crossing, gaps = _opinions(outlook, self.error, self.spread)
        move = np.vecdot(gaps, self.weights)
        return crossing + move.clip(gaps[..., 0], gaps[..., len(SHIFTS) - 1])


def _opinions(outlook: Outlook, error: Floats, spread: float) -> tuple[Floats, Floats]:
    """The crossing (rows, slots), and each of `OPINIONS` less it (rows, slots, opinions)."""
    targets, history = outlook.targets, outlook.targets.history
    crossing, *shifted = np.moveaxis(outlook.crossings(np.outer(error, [0, *SHIFTS])), -1, 0)
    slots = history.resolution
    opinions = [
        *shifted,
        outlook.direct.clip(history.grid[0], history.grid[-1]),
        crossing @ nearness(slots, NEARBY_HOURS).T,
        targets.known.astype(history.price.dtype)
        @ history.price
        / targets.known.sum(axis=1, keepdims=True),
        crossing + history.price[targets.origins, -1:] - crossing[:, :1],
        *(_similar(outlook, crossing, spread, likeness) for likeness in LIKENESSES),
    ]
    return crossing, np.stack(opinions, axis=-1) - crossing[..., None]


def _similar(outlook: Outlook, crossing: Floats, spread: float, likeness: Likeness) -> Floats:
    """The mean price of recent auctions under a like pressure; the crossing if there are none."""
    if not spread > 0:
        return crossing
    targets, history = outlook.targets, outlook.targets.history
    (past, ahead), slots = outlook.pressure, history.resolution
    age = np.arange(DAYS_COMPARED)
    days = targets.origins[:, None] - age
    usable = np.where(targets.known, np.where(targets.same_type, 1, OTHER_TYPE_SAY), 0)
    say = np.take_along_axis(usable, days.clip(min=0), axis=1) * likeness.fade**age
    say[days < 0] = 0
    days, say = days.clip(min=0), say.astype(np.float32)[:, None]
    total, count = CROSSING_SAY * crossing, np.full(crossing.shape, CROSSING_SAY)
    for offset in np.unique(np.round(np.multiply(likeness.hours, slots / 24)).astype(int)):
        other = (np.arange(slots) + offset).clip(0, slots - 1)
        distance = (past[:, other][days] - ahead[:, None]) / (likeness.width * spread)
        near = np.exp(-0.5 * distance.clip(-FURTHEST, FURTHEST) ** 2)
        total += (say @ (near * history.price[:, other].astype(np.float32)[days]))[:, 0]
        count += (say @ near)[:, 0]
    return total / count
