"""The two linear members: ridge regressions with Huber's loss.

One takes whole days' shapes to every period at once. The other is narrow, and each period shares
its fit with those around it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from curvedesk.data.arrays import Bools, Floats
from curvedesk.models.families.ensemble.lesson import Lesson, Standard
from curvedesk.models.families.ensemble.terms import Summary
from curvedesk.models.numerics.running_mean import mix
from curvedesk.models.numerics.slots import nearness

# Days' worth of belief that a term has no effect.
DAY_PENALTY, PERIOD_PENALTY = 90, 40
POOLED_HOURS = 1
# An error beyond this share of the mean error counts as absolute, not as squared.
HUBER = 0.8
# Each round goes further than Huber's own step, which is safe up to twice as far.
ROUNDS, STRIDE = 5, 1.5


@dataclass(frozen=True)
class DayRidge:
    """Coefficients (terms + 1, slots) on `Summary.by_day` and a constant."""

    standard: Standard
    coefficients: Floats

    @classmethod
    def fit(cls, lesson: Lesson) -> Self:
        """Learn what the guess misses."""
        standard, x = lesson.by_day
        found = day_ridge(_with_constant(x), lesson.missed, lesson.observed, lesson.weights)
        return cls(standard, found)

    def __call__(self, summary: Summary) -> Floats:
        """(rows, slots) on the common scale."""
        return summary.guess + _with_constant(self.standard(summary.by_day)) @ self.coefficients


@dataclass(frozen=True)
class PeriodRidge:
    """Coefficients (slots, terms + 1) on `Summary.by_period` and a constant."""

    standard: Standard
    coefficients: Floats

    @classmethod
    def fit(cls, lesson: Lesson) -> Self:
        """Learn what the guess misses."""
        standard, x = lesson.by_period
        x = _with_constant(x.swapaxes(0, 1))
        return cls(standard, period_ridge(x, lesson.missed, lesson.observed, lesson.weights))

    def __call__(self, summary: Summary) -> Floats:
        """(rows, slots) on the common scale."""
        x = _with_constant(self.standard(summary.by_period))
        return np.asarray(summary.guess + np.vecdot(x, self.coefficients))


def day_ridge(x: Floats, y: Floats, observed: Bools, weights: Floats) -> Floats:
    """Coefficients (terms, slots) of `y` (rows, slots) on `x` (rows, terms)."""
    weighted = (x * weights[:, None]).T
    inverse = np.linalg.inv((weighted @ x).astype(float) + DAY_PENALTY * np.eye(x.shape[1]))

    def solve(response: Floats) -> tuple[Floats, Floats]:
        coefficients = (inverse @ (weighted @ response)).astype(np.float32)
        return coefficients, x @ coefficients

    return _robust(solve, y, observed, weights)


def period_ridge(x: Floats, y: Floats, observed: Bools, weights: Floats) -> Floats:
    """Coefficients (slots, terms) of `y` (rows, slots) on `x` (slots, rows, terms)."""
    near, weighted = nearness(len(x), POOLED_HOURS), (x * (observed.T * weights)[..., None]).mT
    gram = mix(near, weighted @ x).astype(float)
    inverse = np.linalg.inv(gram + PERIOD_PENALTY * np.eye(x.shape[-1]))

    def solve(response: Floats) -> tuple[Floats, Floats]:
        moments = mix(near, weighted @ response.T[..., None])
        coefficients = (inverse @ moments).astype(np.float32)
        return coefficients[..., 0], (x @ coefficients)[..., 0].T

    return _robust(solve, y, observed, weights)


def _robust(
    solve: Callable[[Floats], tuple[Floats, Floats]], y: Floats, observed: Bools, weights: Floats
) -> Floats:
    """Huber's method of modified residuals. Unlike reweighting, it inverts each matrix only once.

    Args:
        solve: gives the least-squares coefficients for a response, and their fitted values.
    """
    fitted, total = np.zeros_like(y), weights @ observed + 1e-9
    for done in range(ROUNDS):
        errors = np.where(observed, y - fitted, 0)
        bound = HUBER * (weights @ np.abs(errors)) / total
        step = STRIDE * errors.clip(-bound, bound) if done else errors.clip(-4 * bound, 4 * bound)
        coefficients, fitted = solve(fitted + step)
    return coefficients


def _with_constant(x: Floats) -> Floats:
    return np.concatenate([x, np.ones_like(x[..., :1])], axis=-1)
