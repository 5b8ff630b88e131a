"""The X-model's dynamics: a lasso for each series, on Ziel and Steinert's sets of lags."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from curvedesk.data.arrays import Bools, Floats, Ints
from curvedesk.models.families.classes.outside import OUTSIDE_PENALTY, calm_weights, unexplained
from curvedesk.models.numerics.lasso import lasso
from curvedesk.models.numerics.ridge import Linear, Scaler, ridge

# A short history allows fewer terms: one for this many days.
DAYS_PER_TERM = 4


class LagSet(NamedTuple):
    """Lags from 1 to `days`. A lower `prior` raises their penalty."""

    name: str
    days: int
    prior: float


LAG_SETS = (
    LagSet("Same class, same period", 36, 1.0),
    LagSet("Same class, other periods", 8, 0.8),
    LagSet("Other series, same period", 8, 0.8),
    LagSet("Other series, other periods", 1, 0.6),
)
OWN_DAYS, OTHER_DAYS = LAG_SETS[0].days, LAG_SETS[1].days
# A lag's penalty grows with this power of its age. With equal penalties, chance picks some of
# the hundreds of remote lags before the few near ones that matter.
AGEING = 0.2
MOST_TERMS = 50


@dataclass(frozen=True)
class Columns:
    """What each column of lags is, as arrays (columns,). Lag 1 is the latest day known."""

    lag: Ints
    series: Ints
    elsewhere: Bools

    @classmethod
    def of(cls, series: int, other_periods: int) -> Self:
        """The columns that `flatten` gives."""
        own = np.indices((OWN_DAYS, 1, series)).reshape(3, -1)
        others = np.indices((OTHER_DAYS, other_periods, series)).reshape(3, -1)
        lag, _, which = np.hstack([own, others])
        return cls(lag + 1, which, np.arange(len(lag)) >= own.shape[1])

    @staticmethod
    def flatten(own: Floats, others: Floats) -> Floats:
        """(rows, columns) from (rows, OWN_DAYS, series) and (rows, OTHER_DAYS, periods, series)."""
        return np.hstack([own.reshape(len(own), -1), others.reshape(len(own), -1)])

    def lag_set(self, series: int) -> Ints:
        """(columns,) where each column stands to `series`, as an index into `LAG_SETS`."""
        same, here = self.series == series, ~self.elsewhere
        return np.select([same & here, same, here], [0, 1, 2], default=3)

    def allowed(self, series: int) -> tuple[Ints, Floats]:
        """The columns that may predict `series`, and the inverse of each one's penalty."""
        days, prior = np.array([entry[1:] for entry in LAG_SETS])[self.lag_set(series)].T
        kept = np.flatnonzero(self.lag <= days)
        return kept, prior[kept] / self.lag[kept] ** AGEING


@dataclass(frozen=True)
class LassoVar:
    """One period's equations: sparse `coefficients` (responses, columns), and outside effects."""

    coefficients: sparse.csr_array
    scaler: Scaler
    effects: Linear

    @classmethod
    def fit(
        cls, response: Floats, lags: Floats, outside: Floats, columns: Columns, criterion: str
    ) -> Self:
        """Response k of (rows, responses) is series k. The lasso does not select outside terms."""
        rows = len(response)
        weights = calm_weights(unexplained(outside, response))
        x, y = (
            np.ascontiguousarray(unexplained(outside, part, weights).T, dtype=np.float32)
            for part in (lags, response)
        )
        lengths = np.linalg.norm(x, axis=1)
        lengths[lengths == 0] = np.inf
        cost, most = _limits(criterion, rows)
        coefficients = np.zeros((len(y), len(x)))
        for series, target in enumerate(y):
            kept, prior = columns.allowed(series)
            scale = (prior / lengths[kept]).astype(np.float32)
            chosen, values = lasso(x[kept] * scale[:, None], target, cost, most)
            coefficients[series, kept[chosen]] = values * scale[chosen]
        scaler, rest = Scaler.of(outside), response - lags @ coefficients.T
        effects = ridge(scaler(outside), rest, OUTSIDE_PENALTY, weights)
        return cls(sparse.csr_array(coefficients), scaler, effects)

    @classmethod
    def fit_plain(
        cls, response: Floats, lags: Floats, outside: Floats, columns: Columns, criterion: str
    ) -> Self:
        """Ziel and Steinert's fit: all days alike, and one penalty for lags and outside terms."""
        terms, count = np.hstack([lags, outside]), lags.shape[1]
        scaler, means = Scaler.of(terms), response.mean(axis=0)
        x, y = (
            np.ascontiguousarray(part.T, dtype=np.float32)
            for part in (scaler(terms), response - means)
        )
        coefficients = np.zeros((len(y), len(x)))
        for series, target in enumerate(y):
            kept = np.append(columns.allowed(series)[0], np.arange(count, len(x)))
            chosen, values = lasso(x[kept], target, *_limits(criterion, len(response)))
            coefficients[series, kept[chosen]] = values
        on_lags = coefficients[:, :count] / scaler.spread[:count]
        effects = Linear(coefficients[:, count:].T, means - on_lags @ scaler.mean[:count])
        return cls(sparse.csr_array(on_lags), Scaler.of(outside), effects)

    def __call__(self, lags: Floats, outside: Floats) -> Floats:
        """(rows, responses) the predicted response."""
        return (self.coefficients @ lags.T).T + self.effects(self.scaler(outside))


def _limits(criterion: str, rows: int) -> tuple[float, int]:
    """What a term costs under the criterion, and how many terms there may be."""
    return 2.0 if criterion == "aic" else float(np.log(rows)), min(
        MOST_TERMS, rows // DAYS_PER_TERM
    )
