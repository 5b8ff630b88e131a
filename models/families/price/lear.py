"""The lasso-estimated autoregression of Lago, Marcjasz, De Schutter and Weron."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy.stats import median_abs_deviation
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lars_path_gram

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.contract.forecast import Prediction
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.settings import FromPaper, Value, setting
from curvedesk.models.numerics.calendar_terms import WEEKDAYS, calendar_terms
from curvedesk.models.numerics.ridge import Linear, Scaler

RECENT_DAYS = 3
# A slot whose price hardly moves is scaled by this share of all prices' standard deviation.
LEAST_SPREAD = 0.1


@dataclass(frozen=True, kw_only=True)
class Lear(Model, FromPaper):
    """Every period's prices on the last three days and a week ago; the lasso picks by AIC."""

    has_curves: ClassVar[bool] = False
    uses_covariates: ClassVar[bool] = True
    paper: ClassVar[Mapping[str, Value]] = {"steps": 500}

    steps: int = setting(60, "How far along the lasso path to look.", low=1, high=500)

    @property
    def days_needed(self) -> int:
        return 14

    def fit(self, history: History) -> Fit:
        squash_covariates = (
            _Asinh.of(history.covariates[: len(history)]) if self.as_published else None
        )
        terms, equations = _Terms(_Asinh.of(history.price), squash_covariates), []
        for slot in history.slots:
            rows = history.training_rows(slot)
            x = np.column_stack([terms.shared(history, rows), terms.own(history, slot, rows)])
            scaler, y = Scaler.of(x), terms.squash(history.price)[rows, slot]
            lasso = lasso_by_aic(scaler(x), y, self.steps, corrected=not self.as_published)
            equations.append((scaler, lasso))
        return _LearFit(terms, equations)


def lasso_by_aic(x: Floats, y: Floats, steps: int, *, corrected: bool = True) -> Linear:
    """The point on the lasso path with the least AIC. `x` must be centred.

    Args:
        corrected: for the few rows. Else the errors' variance is taken to be that of `y`, which
            holds even where there are more columns than rows.
    """
    rows, centred = len(y), y - y.mean()
    with warnings.catch_warnings():  # Neighbouring periods can be exact copies of each other.
        warnings.simplefilter("ignore", ConvergenceWarning)
        path = lars_path_gram(
            x.T @ centred, x.T @ x, n_samples=rows, max_iter=steps, method="lasso"
        )[2]
    size = np.count_nonzero(path, axis=0) + 1
    error = ((centred[:, None] - x @ path) ** 2).sum(axis=0)
    if corrected:
        aic = rows * np.log(error + 1e-300) + 2 * size * rows / np.maximum(rows - size - 1, 1e-9)
    else:
        aic = error / (y.var() + 1e-300) + 2 * size
    return Linear(path[:, aic.argmin()], y.mean())


@dataclass(frozen=True)
class _Asinh:
    """Tames spikes as a logarithm would, and still takes zero and negative prices."""

    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, values: Floats) -> Self:
        """Around each slot's median of `values` (days, slots, ...)."""
        if not values.size:
            return cls(np.zeros(1), np.ones(1))
        spread = median_abs_deviation(values, axis=0, scale="normal")
        spread = np.maximum(spread, LEAST_SPREAD * values.std(axis=(0, 1))) + 1e-9
        return cls(np.median(values, axis=0), spread)

    def __call__(self, values: Floats) -> Floats:
        return np.arcsinh((values - self.centre) / self.spread)


@dataclass(frozen=True)
class _Terms:
    """The regressors.

    Attributes:
        squash_covariates: given for the paper's set, which has no holiday, and every period's
            covariates on the delivery day, the latest day and a week ago.
    """

    squash: _Asinh
    squash_covariates: _Asinh | None

    def shared(self, history: History, rows: Ints) -> Floats:
        """(rows, terms) those that all slots have."""
        price, week = self.squash(history.price), history.same_weekday()[rows]
        recent = price[(rows[:, None] - history.horizon - np.arange(RECENT_DAYS)).clip(min=0)]
        parts = [recent, np.take_along_axis(price, week, axis=0)]
        if self.squash_covariates is None:
            parts.append(calendar_terms(history.calendar)[rows])
        else:
            known = self.squash_covariates(history.covariates)
            parts.append(calendar_terms(history.calendar, WEEKDAYS)[rows])
            parts += [known[rows], known[rows - history.horizon]]
            parts.append(np.take_along_axis(known, week[..., None], axis=0))
        return np.column_stack([part.reshape(len(rows), -1) for part in parts])

    def own(self, history: History, slot: int, rows: Ints) -> Floats:
        """The slot's covariates and their daily means, on the delivery day and the latest day."""
        if self.squash_covariates is not None:
            return np.empty((len(rows), 0))
        days = history.covariates[np.stack([rows, rows - history.horizon], axis=1)]
        return np.concatenate([days[:, :, slot], days.mean(axis=2)], axis=1).reshape(len(rows), -1)


@dataclass(frozen=True)
class _LearFit(Fit):
    terms: _Terms
    equations: list[tuple[Scaler, Linear]]

    def predict(self, history: History) -> Prediction:
        row, slots, squash = np.array([history.target]), list(history.slots), self.terms.squash
        shared = self.terms.shared(history, row)
        squashed = [
            linear(scaler(np.column_stack([shared, self.terms.own(history, slot, row)])))[0]
            for slot, (scaler, linear) in zip(slots, self.equations, strict=True)
        ]
        return Prediction(price=squash.centre[slots] + squash.spread[slots] * np.sinh(squashed))
