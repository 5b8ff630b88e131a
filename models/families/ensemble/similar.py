"""The prices of recent auctions under a like pressure: the supply curve, as prices reveal it.

A linear effect of load or wind cannot know where this week's curve turns steep. Auctions that were
as tight as tomorrow's can.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.families.ensemble.pressure import Pressure
from curvedesk.models.families.ensemble.recent import AGES, Recent

# The say of a day of another type, and that of the guess which serves where nothing is similar.
OTHER_TYPE_SAY, GUESS_SAY = 0.4, 0.05
# Likeness stops falling here, in squared widths, short of numbers too small to be quick.
FURTHEST = 30
# Widths are in standard deviations of the pressure over this many days.
SPREAD_DAYS = 14


class Likeness(NamedTuple):
    """Which auctions count as similar.

    Attributes:
        width: how far their pressure may differ.
        fade: what a day of age leaves of their say.
        days: how many days are searched.
        hours: their distances in the time of day.
    """

    width: float
    fade: float
    days: int
    hours: Sequence[int]


LIKENESSES = (
    Likeness(0.25, 0.93, 28, (-1, 0, 1)),
    Likeness(0.25, 0.7, 10, (-4, -2, -1, 0, 1, 2, 4)),
    Likeness(0.2, 0.5, 5, range(-12, 12, 2)),
)


def similar_prices(recent: Recent, pressure: Pressure, guess: Floats) -> Floats:
    """(rows, likenesses, slots) their mean price, corrected for what pressure still differs.

    `guess` (rows, slots) has a small say of its own.
    """
    (then, ahead), slots = pressure, guess.shape[1]
    spread = then[:, :SPREAD_DAYS].std(axis=(1, 2), keepdims=True) + 1e-3
    type_say = np.where(recent.same_type, 1, OTHER_TYPE_SAY) * recent.real
    unexplained, found = recent.price - then, []
    for width, fade, days, hours in LIKENESSES:
        say = (type_say * fade**AGES)[:, None, :days].astype(np.float32)
        total, count = GUESS_SAY * (guess - ahead), np.full_like(guess, GUESS_SAY)
        # With the day laid out twice, every offset is a slice.
        there, prices = (np.tile(values[:, :days], 2) for values in (then, unexplained))
        there /= width * spread
        here = ahead[:, None] / (width * spread)
        for offset in np.unique(np.round(np.multiply(hours, slots / 24)).astype(int) % slots):
            other = slice(offset, offset + slots)
            near = np.exp(-0.5 * np.minimum(np.square(there[..., other] - here), FURTHEST))
            total += (say @ (near * prices[..., other]))[:, 0]
            count += (say @ near)[:, 0]
        found.append(ahead + total / count)
    return np.stack(found, axis=1)
