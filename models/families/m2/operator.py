"""Rossini and Canale's estimator: curves on lagged curves and scalars, under two penalties.

It minimises, over an unpenalised intercept a and coefficients P and Q,

    |Y - a - X P - C Q|^2 + penalty |P|^2 + scalar_penalty |Q|^2

for responses Y, lagged curves X and standardised scalars C, one row a day.
"""

import copy
import math
from collections.abc import Iterable

import numpy as np
import scipy

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.numerics.ridge import Linear, thin_spectrum


class OperatorProblem:
    """One decomposition of the lagged curves serves every pair of penalties."""

    def __init__(self, curves: Floats, scalars: Floats, response: Floats) -> None:
        self._means = [part.mean(axis=0) for part in (curves, scalars, response)]
        self._x, self._c, self._y = (
            part - mean for part, mean in zip((curves, scalars, response), self._means, strict=True)
        )
        self._values, self._u = thin_spectrum(self._x)
        self._c_scores, self._y_scores = self._u.T @ self._c, self._u.T @ self._y

    def with_response(self, response: Floats) -> "OperatorProblem":
        """Another response on the same regressors, which need no new decomposition."""
        other = copy.copy(self)
        other._means = [*self._means[:2], response.mean(axis=0)]
        other._y = response - other._means[2]
        other._y_scores = self._u.T @ other._y
        return other

    def fit(self, penalty: float, scalar_penalty: float) -> Linear:
        """The map from [curves, scalars] to the response."""
        effects = self._scalar_solver(penalty, scalar_penalty)[1] @ self._y
        scores = (self._y_scores - self._c_scores @ effects) / (self._values + penalty)[:, None]
        coefficients = np.vstack([(self._x.T @ self._u) @ scores, effects])
        return Linear(coefficients, self._means[2] - np.concatenate(self._means[:2]) @ coefficients)

    def left_out_errors(self, penalty: float, scalar_penalty: float) -> Floats:
        """Each day's response less its prediction by a fit on all other days."""
        shrink = self._values / (self._values + penalty)
        unexplained, solver = self._scalar_solver(penalty, scalar_penalty)
        residuals = self._y - (self._u * shrink) @ self._y_scores - unexplained @ (solver @ self._y)
        leverage = 1 / len(self._y) + self._u**2 @ shrink + (unexplained * solver.T).sum(axis=1)
        return residuals / np.maximum(1 - leverage, 1e-12)[:, None]

    def _scalar_solver(self, penalty: float, scalar_penalty: float) -> tuple[Floats, Floats]:
        """The scalars less what the curves explain of them, and the map from Y to Q."""
        shrink = self._values / (self._values + penalty)
        unexplained = self._c - (self._u * shrink) @ self._c_scores
        gram = self._c.T @ unexplained + scalar_penalty * np.eye(self._c.shape[1])
        return unexplained, np.linalg.solve(gram, unexplained.T)


def block_counts(rows: int, draws: int, block: int, generator: np.random.Generator) -> Ints:
    """(draws, rows): how often each row appears in each moving-block resample.

    Blocks are of whole (lagged, response) rows, so no join invents a transition. A block
    length of 0 means the cube root of the rows.
    """
    block = min(block or round(rows ** (1 / 3)), rows)
    starts = generator.integers(rows - block + 1, size=(draws, math.ceil(rows / block)))
    picks = (starts[..., None] + np.arange(block)).reshape(draws, -1)[:, :rows]
    picks += rows * np.arange(draws)[:, None]
    return np.bincount(picks.ravel(), minlength=draws * rows).reshape(draws, rows)


def refit_weights(design: Floats, new: Floats, counts: Iterable[Ints]) -> Floats:
    """(draws, rows) weights W such that W @ Y predicts at `new`, for each resample's own fit.

    The penalty is 1: divide each column of `design` and `new` by the root of its own. A repeated
    row is only a weight, so one Gram matrix serves all refits, and each solves a system the
    size of its distinct rows, however many points a curve has.
    """
    centred, point = design - design.mean(axis=0), new - design.mean(axis=0)
    gram, right = centred @ centred.T, np.column_stack([centred @ point, np.ones(len(design))])
    weights = []
    for count in counts:
        rows = np.flatnonzero(count)
        system = gram.take(rows, axis=0).take(rows, axis=1)
        system.flat[:: len(rows) + 1] += 1 / count[rows]
        _, solution, failed = scipy.linalg.lapack.dposv(
            system.T, right[rows], lower=True, overwrite_a=True
        )
        if failed:
            raise np.linalg.LinAlgError("the penalty is too small for a bootstrap")
        fitted, level = solution.T
        weights.append(np.zeros(len(design)))
        weights[-1][rows] = fitted + level * (1 - fitted.sum()) / level.sum()
    return np.array(weights)
