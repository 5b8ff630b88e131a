"""The spread between two zones, which is exactly 0 unless a line between them fills.

Each zone is forecast on its own, so two paths' prices are almost never equal, even when both
replay a day on which the zones cleared together. So the spread is forecast in two steps: the
chance that the zones part either way, and then on which paths they do.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from curvedesk.data.arrays import Bools, Floats, Ints
from curvedesk.models.numerics.running_mean import smoothing_weights
from curvedesk.models.numerics.scores import DECIMALS

SIGNS = (-1, 0, 1)
# The latest day's weight in the running share of auctions in which the zones parted one way.
LATEST_WEIGHT = 0.1
# That share is kept this far from 0 and 1, where its logit has no bound.
SHARE_MARGIN = 0.02
HALF_LIFE_DAYS = 45
# Each sign counts as seen in this much of an auction, so what has never happened still might.
PRIOR_AUCTIONS = 0.5


class Parting(NamedTuple):
    """(periods,) the chances that the first zone clears below the second, and above it."""

    cheaper: Floats
    dearer: Floats

    @property
    def chance(self) -> Floats:
        """That they part either way."""
        return self.cheaper + self.dearer


@dataclass(frozen=True, kw_only=True)
class SpreadRecord:
    """The past days that both zones' paths replay, oldest first.

    Attributes:
        age: (days,) how many days each lies before the delivery day.
        observed: (days, periods) whether both zones had the auction.
        forecast: (days, periods) the first zone's out-of-sample forecast less the second's.
        actual: (days, periods) the real spread.
    """

    age: Ints
    observed: Bools
    forecast: Floats
    actual: Floats

    @property
    def sign(self) -> Ints:
        """(days, periods) of the real spread; 0 where it is not known."""
        return np.where(self.observed, sign_of(self.actual), 0)


def sign_of(spread: Floats) -> Ints:
    """The sign of a spread, with prices compared as they are reported."""
    return np.asarray(np.sign(np.round(spread, DECIMALS)), dtype=int)


def parting(record: SpreadRecord, forecast: Floats, horizon: int) -> Parting:
    """The chances for a day whose `forecast` prices differ by this much (periods,).

    A multinomial logistic regression over the record learns them from that difference, with a
    slope for each sign, and from how often the zones had lately parted each way at that time.
    """
    from sklearn.linear_model import LogisticRegression  # It takes a second to import.

    usual = np.abs(record.forecast).mean() + 1e-9
    spread = np.arcsinh(np.vstack([record.forecast, forecast]) / usual)
    lately = [scipy.special.logit(_recent_share(record, sign, horizon)) for sign in (-1, 1)]
    terms = np.stack([spread.clip(max=0), spread.clip(min=0), *lately], axis=-1)
    past, today = terms[:-1][record.observed], terms[-1]
    weights = np.broadcast_to(0.5 ** (record.age[:, None] / HALF_LIFE_DAYS), record.observed.shape)
    fit = LogisticRegression(max_iter=500).fit(
        np.vstack([past, np.tile(today.mean(axis=0), (len(SIGNS), 1))]),
        np.append(record.sign[record.observed], SIGNS),
        np.append(weights[record.observed], np.full(len(SIGNS), PRIOR_AUCTIONS)),
    )
    cheaper, _, dearer = fit.predict_proba(today).T
    return Parting(cheaper, dearer)


def agreeing_paths(record: SpreadRecord, paths: Floats, chances: Parting) -> Floats:
    """The spreads of `paths` (days, periods), with shares below, at and above 0 as in `chances`.

    Paths are ranked by which way their day really went, and then by their own spread. Those at
    the two ends keep their size, and those between clear together.
    """
    rank = np.lexsort((paths, record.sign), axis=0).argsort(axis=0)
    level, size = (rank + 0.5) / len(paths), np.abs(paths)
    return np.select([level < chances.cheaper, level > 1 - chances.dearer], [-size, size], 0.0)


def _recent_share(record: SpreadRecord, sign: int, horizon: int) -> Floats:
    """(days + 1, periods) the running share of a sign, as known for each day and the next."""
    known = record.age >= np.append(record.age, 0)[:, None] + horizon
    weights, _ = smoothing_weights(known, LATEST_WEIGHT)
    hits, seen = weights @ (record.sign == sign), weights @ record.observed
    share = np.divide(hits, seen, out=np.full(seen.shape, 1 / len(SIGNS)), where=seen > 0)
    return np.asarray(share.clip(SHARE_MARGIN, 1 - SHARE_MARGIN))
