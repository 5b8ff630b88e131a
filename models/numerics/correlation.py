"""Autocorrelation of a series of curves, as surfaces and as one number a lag."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import scipy

from curvedesk.data.arrays import Bools, Floats
from curvedesk.data.errors import CurvedeskError
from curvedesk.models.numerics.ridge import RidgePath

LAGS = 8
FEWEST_DAYS = 30
RELATIVE_PENALTIES = 10.0 ** np.arange(-3, 3.1)
# How often chance alone takes any lag of a correlogram past its bound.
FALSE_ALARMS = 0.05
FEWEST_PAIRS = 3
# A chi-square is always skewed. With this little, it is all but normal.
LEAST_SKEW = 0.01


@dataclass(frozen=True)
class Correlogram:
    """Correlations at lags 1, 2, ...

    Attributes:
        surfaces: (lags, later points, earlier points).
        strength: (lags,) the covariance's Frobenius norm over the geometric mean of the two
            variances' traces, as `facf` in R's ftsa has it.
        bound: (lags,) with no correlation, all lags stay below it 95% of the time.
    """

    surfaces: Floats
    strength: Floats
    bound: Floats

    @property
    def beyond_chance(self) -> list[int]:
        """The lags that pass their bound. Every sentence and chart takes them from here."""
        return [int(index) + 1 for index in np.flatnonzero(self.strength > self.bound)]


@dataclass(frozen=True)
class Correlations:
    """How a series of curves at `points` goes with a later one, from `days` days."""

    points: Floats
    days: int
    same_day: Floats
    acf: Correlogram
    pacf: Correlogram

    @classmethod
    def of(cls, points: Floats, earlier: Floats, later: Floats, observed: Bools) -> Self:
        """From two series (days, points), or from one twice. Only `observed` days count."""
        return cls(
            points,
            int(observed.sum()),
            same_day_correlation(earlier, later, observed),
            autocorrelation(earlier, later, LAGS, observed),
            partial_autocorrelation(earlier, later, LAGS, observed),
        )

    def surface(self, lag: int, *, partial: bool = False) -> Floats:
        """(later points, earlier points) at a lag from 0 to `LAGS`."""
        if not 0 <= lag <= LAGS:
            raise CurvedeskError(f"Choose a lag from 0 to {LAGS} days.")
        return (self.pacf if partial else self.acf).surfaces[lag - 1] if lag else self.same_day


def require_days(count: int, day: date) -> None:
    """Refuse a history before `day` that is too short for correlations."""
    if count < FEWEST_DAYS:
        raise CurvedeskError(
            f"Correlations need {FEWEST_DAYS} days of history, and there are {count} "
            f"before {day}. Import earlier days, or choose a later date."
        )


def same_day_correlation(first: Floats, second: Floats, observed: Bools) -> Floats:
    """Lag 0: (points of `second`, points of `first`), each (days, points), on `observed` days."""
    x, y = (part[observed] - part[observed].mean(axis=0) for part in (first, second))
    return _surface(y.T @ x / len(x), (x**2).mean(axis=0), (y**2).mean(axis=0))


def autocorrelation(
    earlier: Floats, later: Floats, lags: int, observed: Bools | None = None
) -> Correlogram:
    """The correlation of `earlier` (days, points) with `later` so many days on.

    Pass one series twice for its own autocorrelation. Only `observed` days count.
    """
    observed = np.ones(len(earlier), dtype=bool) if observed is None else observed
    x, y = (part - part[observed].mean(axis=0) for part in (earlier, later))
    variances = [(part[observed] ** 2).mean(axis=0) for part in (x, y)]
    parts = []
    for lag in range(1, lags + 1):
        rows = np.flatnonzero(observed[lag:] & observed[:-lag])
        # Pairs lost to gaps are made up for; those lost off the end are not, by convention.
        shrunk = x[rows] * (1 - lag / len(x))
        parts.append(_describe(shrunk, y[rows + lag], variances, lags))
    return Correlogram(*map(np.array, zip(*parts, strict=True)))


def partial_autocorrelation(
    earlier: Floats, later: Floats, lags: int, observed: Bools | None = None
) -> Correlogram:
    """The same, once the days in between have explained all they can of both ends.

    With more points than days, a fit explains its own sample perfectly and leaves nothing to
    correlate. So the residuals are leave-one-out, at the penalty that predicts best.
    """
    observed = np.ones(len(earlier), dtype=bool) if observed is None else observed
    both = earlier if later is earlier else np.column_stack([earlier, later])
    parts = []
    for lag in range(1, lags + 1):
        rows = np.flatnonzero(observed[lag:] & observed[:-lag])
        if len(rows) < FEWEST_PAIRS:
            parts.append(_unknown(earlier, later))
            continue
        ends = np.column_stack([earlier[rows], later[rows + lag]])
        ends = ends - ends.mean(axis=0)
        if lag > 1:
            between = both[rows[:, None] + np.arange(1, lag)].reshape(len(rows), -1)
            path = RidgePath(between, ends)
            scale = between.var(axis=0).sum() or 1
            ends = path.left_out_errors(path.best_penalty(scale * RELATIVE_PENALTIES))
        x, y = np.split(ends, [earlier.shape[1]], axis=1)
        parts.append(_describe(x, y, [(part**2).mean(axis=0) for part in (x, y)], lags))
    return Correlogram(*map(np.array, zip(*parts, strict=True)))


def _describe(
    x: Floats, y: Floats, variances: list[Floats], lags: int
) -> tuple[Floats, float, float]:
    """One lag's surface, strength and bound, from centred pairs of days (pairs, points)."""
    if len(x) < FEWEST_PAIRS:
        return _unknown(x, y)
    covariance = y.T @ x / len(x)
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = np.sqrt(variances[0].sum() * variances[1].sum())
        strength, bound = (
            np.array([np.linalg.norm(covariance), _norm_by_chance(x, y, lags)]) / scale
        )
    return _surface(covariance, *variances), strength, bound


def _norm_by_chance(x: Floats, y: Floats, lags: int) -> float:
    """What the covariance's norm stays below if the pairs are uncorrelated, for one of `lags`.

    Each pair's product is then as likely to have had the other sign. A shifted chi-square matches
    the squared norm's first three moments over such changes of sign. Unlike the usual bound for
    independent days, this is not fooled by wild days that come in runs.
    """
    products = (x @ x.T) * (y @ y.T)
    mean = products.trace()
    np.fill_diagonal(products, 0)
    variance, third = 2 * (products**2).sum(), 8 * (products @ products * products).sum()
    skew = max(third / variance**1.5, LEAST_SKEW)
    freedom = 8 / skew**2
    quantile = scipy.special.chdtri(freedom, FALSE_ALARMS / lags)
    deviations = (quantile - freedom) / np.sqrt(2 * freedom)
    return float(np.sqrt(mean + deviations * np.sqrt(variance)) / len(x))


def _surface(covariance: Floats, x_variance: Floats, y_variance: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(covariance / np.sqrt(np.outer(y_variance, x_variance))).clip(-1, 1)


def _unknown(earlier: Floats, later: Floats) -> tuple[Floats, float, float]:
    return np.full((later.shape[1], earlier.shape[1]), np.nan), np.nan, np.nan
