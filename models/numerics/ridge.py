"""Ridge regression of many responses at once, with an unpenalised intercept."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from curvedesk.data.arrays import Floats


@dataclass(frozen=True)
class Scaler:
    """Centres columns and gives them unit spread; a constant column becomes zero."""

    mean: Floats
    spread: Floats

    @classmethod
    def of(cls, x: Floats) -> Self:
        """Learn from the rows of `x`."""
        mean, spread = x.mean(axis=0), x.std(axis=0)
        return cls(mean, np.where(spread > 1e-9 * np.abs(mean), spread, np.inf))

    def __call__(self, x: Floats) -> Floats:
        return (x - self.mean) / self.spread


@dataclass(frozen=True)
class Linear:
    """The map `x @ coefficients + intercept`, with coefficients (features, responses)."""

    coefficients: Floats
    intercept: Floats

    def __call__(self, x: Floats) -> Floats:
        return x @ self.coefficients + self.intercept


def ridge(x: Floats, y: Floats, penalty: float | Floats, weights: Floats | None = None) -> Linear:
    """Minimise the weighted squared error plus each feature's penalty times its squared size.

    Args:
        x: (rows, features).
        y: (rows, responses) or (rows,).
        penalty: positive; one number, or one for each feature.
        weights: (rows,), by default all 1.
    """
    weights = np.ones(len(x)) if weights is None else weights
    x_mean, y_mean = weights @ x / weights.sum(), weights @ y / weights.sum()
    root, scale = np.sqrt(weights), 1 / np.sqrt(penalty)
    design = (x - x_mean) * root[:, None] * scale
    response = ((y - y_mean).T * root).T
    if design.shape[1] <= len(design):
        solution = _solve_shifted(design.T @ design, design.T @ response)
    else:
        solution = design.T @ _solve_shifted(design @ design.T, response)
    coefficients = (solution.T * scale).T
    return Linear(coefficients, y_mean - x_mean @ coefficients)


def _solve_shifted(gram: Floats, right: Floats) -> Floats:
    """Solve (gram + I) z = right."""
    try:
        return scipy.linalg.cho_solve(scipy.linalg.cho_factor(gram + np.eye(len(gram))), right)
    except np.linalg.LinAlgError:
        # With a tiny penalty the identity drowns in rounding and the matrix looks singular.
        return scipy.linalg.lstsq(gram + np.eye(len(gram)), right)[0]


def thin_spectrum(x: Floats) -> tuple[Floats, Floats]:
    """The squared singular values of `x` that are not zero, and their left vectors."""
    wide = x.shape[1] >= len(x)
    values, vectors = np.linalg.eigh(x @ x.T if wide else x.T @ x)
    kept = values > 1e-13 * max(values[-1], 1e-300)
    values, vectors = values[kept], vectors[:, kept]
    return values, vectors if wide else x @ vectors / np.sqrt(values)


class RidgePath:
    """One decomposition that gives the ridge fit and its leave-one-out errors at any penalty."""

    def __init__(self, x: Floats, y: Floats) -> None:
        """`x` is (rows, features) and `y` (rows, responses)."""
        self._x_mean, self._y_mean = x.mean(axis=0), y.mean(axis=0)
        self._x, self._y = x - self._x_mean, y - self._y_mean
        self._values, self._u = thin_spectrum(self._x)
        self._scores = self._u.T @ self._y

    def fit(self, penalty: float) -> Linear:
        """The fit at one penalty."""
        dual = self._u @ (self._scores / (self._values + penalty)[:, None])
        coefficients = self._x.T @ dual
        return Linear(coefficients, self._y_mean - self._x_mean @ coefficients)

    def left_out_errors(self, penalty: float) -> Floats:
        """(rows, responses): each row less its prediction by a fit on the other rows."""
        shrink = self._values / (self._values + penalty)
        leverage = self._u**2 @ shrink + 1 / len(self._u)
        residuals = self._y - (self._u * shrink) @ self._scores
        return residuals / np.maximum(1 - leverage, 1e-12)[:, None]

    def best_penalty(self, candidates: Floats) -> float:
        """The candidate with the least leave-one-out absolute error."""
        return float(min(candidates, key=lambda p: np.abs(self.left_out_errors(p)).mean()))
