"""Robust ridge regressions, one for each slot, that borrow strength from nearby slots."""

from dataclasses import dataclass

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.numerics.running_mean import mix
from curvedesk.models.numerics.slots import nearness

# An error smaller than this share of the mean error counts as squared, a larger one as absolute.
HUBER = 0.3
# At each slot, a term's variance is raised by this share of its mean over the day.
DAY_VARIANCE = 0.05
# The rounds before the last only find the large errors, for which this many slots' fits will do.
ROUGH_SLOTS = 12


def rounding_variance(values: Floats) -> float:
    """A variance of `values` below which their single-precision rounding could pass for signal."""
    return float(1e-5 * np.abs(values).max()) ** 2


@dataclass(frozen=True)
class Pooled:
    """Regressions through the origin, of `y` (slots, rows) on `x` (slots, rows, terms).

    Attributes:
        weights: (slots, rows) each auction's say; 0 where there was none.
        hours: how far in the time of day a slot's neighbours count towards its fit.
        penalty: (terms,) or one number: days' worth of belief that a term has no effect.
        least_variance: (terms,) or one number. A term that varies less is penalised as if it
            varied this much, so that a rare event is not fitted exactly.
    """

    weights: Floats
    hours: float
    penalty: Floats | float
    least_variance: Floats | float = 0.0

    def squares(self, x: Floats, y: Floats) -> Floats:
        """Least-squares coefficients (slots, terms, responses) for `y` (slots, rows, responses)."""
        return self._solve(x, y, self.weights)

    def robust(self, x: Floats, y: Floats, rounds: int = 3) -> Floats:
        """Coefficients (slots, terms) for the median of `y`, by reweighted least squares."""
        weights, total = self.weights, self.weights.sum(axis=1, keepdims=True) + 1e-9
        # A slot with few auctions could not stand in for its neighbours.
        is_even = len(x) % ROUGH_SLOTS == 0 and total.min() > total.max() / 2
        stride = len(x) // ROUGH_SLOTS if is_even else 1
        some = slice(stride // 2, None, stride)
        for _ in range(rounds - 1):
            rough = self._solve(x[some], y[some, :, None], weights[some])
            errors = np.abs(y - (x @ rough.repeat(stride, axis=0))[..., 0])
            typical = (self.weights * errors).sum(axis=1, keepdims=True) / total
            weights = self.weights / np.maximum(errors / (typical + 1e-20), HUBER)
            weights *= total / (weights.sum(axis=1, keepdims=True) + 1e-9)
        return self._solve(x, y[..., None], weights)[..., 0]

    def _solve(self, x: Floats, y: Floats, weights: Floats) -> Floats:
        near = nearness(len(x), self.hours)
        weighted = (x * weights[..., None]).mT
        gram, moments = (mix(near, weighted @ other).astype(float) for other in (x, y))
        variance = np.diagonal(gram, axis1=1, axis2=2) / (near @ weights.sum(1) + 1e-9)[:, None]
        # Solar output at dusk barely varies, and must not be scaled up to look as if it did.
        variance = np.maximum(variance + DAY_VARIANCE * variance.mean(axis=0), self.least_variance)
        terms = np.arange(x.shape[-1])
        gram[:, terms, terms] += self.penalty * variance + 1e-12
        return np.linalg.solve(gram, moments).astype(np.float32)
