"""The dynamics: a vector autoregression, shrunk towards one weight for each lag."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from curvedesk.data.arrays import Bools, Floats
from curvedesk.models.families.classes.outside import OUTSIDE_PENALTY, calm_weights
from curvedesk.models.numerics.ridge import Scaler, ridge
from curvedesk.models.numerics.shared_lags import SharedLagRegression, SharedLags, usual_doubt


class Regressors(NamedTuple):
    """Earlier vectors (rows, lags, entries) and outside terms (rows, terms), such as weekdays."""

    lagged: Floats
    outside: Floats

    def flat(self, leading: Bools) -> Floats:
        """(rows, columns) the `leading` entries of each lag, then the outside terms."""
        return np.hstack([self.lagged[..., leading].reshape(len(self.lagged), -1), self.outside])


@dataclass(frozen=True)
class Var:
    """Each lag's matrix is `shares[lag]` times the identity, plus a ridge-penalised rest.

    Attributes:
        leading: (entries,) which entries set the shares and may help to predict the others.
    """

    leading: Bools
    scaler: Scaler
    fitted: SharedLags

    @classmethod
    def fit(cls, response: Floats, regressors: Regressors, leading: Bools, penalty: float) -> Self:
        """Fit `response` (rows, entries), then again with the wildest days weighing less."""
        flat = regressors.flat(leading)
        scaler = Scaler.of(flat)
        x, lagged, spread = scaler(flat), regressors.lagged.mT, Scaler.of(response).spread
        penalties = np.full(x.shape[1], float(penalty))
        penalties[x.shape[1] - regressors.outside.shape[1] :] = OUTSIDE_PENALTY
        scale = np.where(leading, 1 / spread, 0)
        doubt = usual_doubt(np.square(lagged * scale[:, None]).sum(axis=(0, 1)), len(x))

        def solve(weights: Floats | None) -> SharedLags:
            regression = SharedLagRegression(x, penalties, weights)
            return regression.fit(response, lagged, scale=scale, doubt=doubt)

        errors = (response - solve(None)(lagged, x)) / spread
        return cls(leading, scaler, solve(calm_weights(errors)))

    @classmethod
    def fit_plain(
        cls, response: Floats, regressors: Regressors, leading: Bools, penalty: float
    ) -> Self:
        """The thesis's fit: all days alike, no shares, and one penalty for every term."""
        flat = regressors.flat(leading)
        scaler, shares = Scaler.of(flat), np.zeros(regressors.lagged.shape[1])
        return cls(leading, scaler, SharedLags(shares, ridge(scaler(flat), response, penalty)))

    @property
    def shares(self) -> Floats:
        """(lags,) the weight of each lag."""
        return self.fitted.shares

    def __call__(self, regressors: Regressors) -> Floats:
        """(rows, entries) the predicted response."""
        return self.fitted(regressors.lagged.mT, self.scaler(regressors.flat(self.leading)))
