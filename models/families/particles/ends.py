"""The Bayesian autoregression of the curves' first and last jumps (equation 9).

The particles give a curve's shape between its ends. Each end's daily log return is regressed on
its own last return, and optionally on the calendar and on the end's gap to its running mean.
The ends of both sides move together, so their errors share one covariance matrix.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.stats import invwishart

from curvedesk.data.arrays import Floats
from curvedesk.models.numerics.running_mean import smoothed

# Weight of the latest day in the running mean.
LATEST_WEIGHT = 0.15
# Prior precisions, for returns of unit variance. The first is the paper's, for the last return.
VAGUE, SHRUNK = 1e-3, 1.0
BURN_IN = 30
# A short history leaves room for explosive draws. No end's logarithm moves further than this.
LARGEST_MOVE = 3
# Twice the shape and twice the scale of the paper's inverse gamma prior.
ERROR_PRIOR = 0.02


@dataclass(frozen=True)
class Ends:
    """Posterior draws for several series at once.

    Attributes:
        offset: (series,) added before the logarithm, since a first jump can be zero.
        scale: (series,) the typical daily log return; 0 for an end that never moves.
        coefficients: (draws, series, terms), the last return's first.
        roots: (draws, series, series) Cholesky factors of the errors' covariance.
    """

    offset: Floats
    scale: Floats
    coefficients: Floats
    roots: Floats

    @classmethod
    def fit(
        cls,
        quantities: Floats,
        calendar: Floats | None,
        draws: int,
        generator: np.random.Generator,
        *,
        related: bool = True,
    ) -> "Ends":
        """Sample the posterior.

        Args:
            quantities: (days, series).
            calendar: (days, terms) indicators; None for the paper's plain autoregression.
            related: whether the series' errors may be correlated. The paper's are not.
        """
        offset = quantities.mean(axis=0) / 2 + quantities.max() / 10 + 1e-9
        logs = np.log(quantities + offset)
        scale = np.sqrt(np.square(np.diff(logs, axis=0)).mean(axis=0))
        levels = _scaled(logs, scale)
        returns, gaps = np.diff(levels, axis=0), levels - smoothed(levels, LATEST_WEIGHT)
        changes = None if calendar is None else np.diff(calendar, axis=0)[1:]
        terms = _terms(returns[:-1], gaps[1:-1], changes)
        precision = np.where(np.arange(terms.shape[-1]) == 0, VAGUE, SHRUNK)
        if related:
            return cls(offset, scale, *gibbs(terms, returns[1:], precision, draws, generator))
        alone = [
            gibbs(terms[:, [series]], returns[1:, [series]], precision, draws, generator)
            for series in range(len(scale))
        ]
        coefficients, spreads = (np.concatenate(part, axis=1) for part in zip(*alone, strict=True))
        return cls(offset, scale, coefficients, spreads * np.eye(len(scale)))

    def forecast(
        self, quantities: Floats, calendar: Floats, generator: np.random.Generator
    ) -> Floats:
        """(draws, series) from the posterior predictive, some steps after `quantities`.

        Args:
            calendar: (1 + steps, terms) of the last day known, and of each step after it.
        """
        logs = np.log(quantities + self.offset)
        levels = _scaled(logs, self.scale)
        shape = self.coefficients.shape[:2]
        level, mean = np.broadcast_to(levels[-1], shape), smoothed(levels, LATEST_WEIGHT)[-1]
        latest = level - levels[-min(len(levels), 2)]
        plain = self.coefficients.shape[-1] == 1
        for change in np.diff(calendar, axis=0):
            terms = _terms(latest, level - mean, None if plain else change)
            noise = np.matvec(self.roots, generator.normal(size=shape))
            latest = np.vecdot(terms, self.coefficients) + noise
            level = level + latest
            mean = mean + LATEST_WEIGHT * (level - mean)
        moved = ((level - levels[-1]) * self.scale).clip(-LARGEST_MOVE, LARGEST_MOVE)
        return (np.exp(logs[-1] + moved) - self.offset).clip(min=0)


def gibbs(
    terms: Floats, returns: Floats, precision: Floats, draws: int, generator: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draws of the coefficients and of the errors' Cholesky factor, for related regressions.

    The coefficients have independent normal priors. The covariance has an inverse Wishart prior,
    which for one series is the paper's inverse gamma(0.01, 0.01).

    Args:
        terms: (days, series, terms) each series' own regressors.
        returns: (days, series).
        precision: (terms,) of the coefficients' prior.
    """
    days, series, width = terms.shape
    flat, owner = terms.reshape(days, -1), np.repeat(np.arange(series), width)
    gram, cross = flat.T @ flat, flat.T @ returns
    prior = np.diag(np.tile(precision, series))
    coefficients, roots = np.empty((draws, series, width)), np.empty((draws, series, series))
    root = np.eye(series)
    for draw in range(-BURN_IN, draws):
        inverse = cho_solve((root, True), np.eye(series))[owner]
        factor = cho_factor(gram * inverse[:, owner] + prior)
        slopes = cho_solve(factor, np.vecdot(cross, inverse))
        slopes += solve_triangular(factor[0], generator.normal(size=len(owner)))
        errors = returns - np.vecdot(terms, slopes.reshape(series, width))
        scatter = errors.T @ errors + ERROR_PRIOR * np.eye(series)
        covariance = invwishart.rvs(
            days + series - (1 - ERROR_PRIOR), scatter, random_state=generator
        )
        root = np.linalg.cholesky(np.atleast_2d(covariance))
        if draw >= 0:
            coefficients[draw], roots[draw] = slopes.reshape(series, width), root
    return coefficients, roots


def _terms(returns: Floats, gaps: Floats, changes: Floats | None) -> Floats:
    """(..., series, terms) the last return, then the gap and the calendar's changes if given."""
    if changes is None:
        return returns[..., None]
    shared = np.broadcast_to(changes[..., None, :], (*returns.shape, changes.shape[-1]))
    return np.concatenate([returns[..., None], gaps[..., None], shared], axis=-1)


def _scaled(logs: Floats, scale: Floats) -> Floats:
    return np.divide(logs - logs[0], scale, out=np.zeros(logs.shape), where=scale > 0)
