"""The price ensemble's opinion, where prices reach further back than the books.

Its share follows from how many days each has, not from errors on the training days: those would
flatter a fit on a few weeks of books, which is just the one to distrust.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.contract.history import History
from curvedesk.models.families.ensemble.model import NETWORK_EVERY, Ensemble, EnsembleFit

# With this many days of books, and far more of prices, the two opinions count alike.
EVEN_DAYS = 90
# With this many, or with a smaller share, the ensemble adds too little for its time.
ENOUGH_DAYS, LEAST_SHARE = 364, 0.1


@dataclass(frozen=True)
class EarlierPrices:
    """The ensemble's fit on `History.prices`, and its share in the price."""

    ensemble: EnsembleFit
    share: float

    @classmethod
    def fit(cls, ensemble: Ensemble, history: History) -> Self | None:
        """None where it would not help."""
        if (book_days := _auction_days(history)) >= ENOUGH_DAYS:
            return None
        prices = history.prices()
        # Young books bring a refit every day, which years of prices do not need.
        origin = prices.calendar.days[len(prices) - 1].item()
        prices = prices.until(max(len(prices) - origin.toordinal() % NETWORK_EVERY, 1))
        price_days = _auction_days(prices)
        share = (1 - book_days / price_days) * EVEN_DAYS / (EVEN_DAYS + book_days)
        if share < LEAST_SHARE or price_days < ensemble.days_needed + history.horizon:
            return None
        return cls(ensemble.fit(prices), share)

    def mixed(self, history: History, steps: Floats) -> Floats:
        """`steps` (steps, slots) of the books' price, moved towards the ensemble's."""
        own = self.ensemble.steps(history.prices())
        # It has no step for other zones' covariates, which come last.
        own = own[np.arange(len(steps)).clip(max=len(own) - 1)]
        return steps + self.share * (own - steps)


def _auction_days(history: History) -> int:
    return int(history.observed.any(axis=1).sum())
