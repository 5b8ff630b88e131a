"""Soloviova's models: curves as sums of error functions, with a VAR on their coefficients."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.forecast import Prediction
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.settings import FromPaper, Value, setting
from curvedesk.models.contract.titles import clearing_range
from curvedesk.models.families.classes.past import Past, smoothing_setting
from curvedesk.models.families.erf import evidence
from curvedesk.models.families.erf.basis import PLACEMENTS, ErfBasis
from curvedesk.models.families.erf.var import Regressors, Var
from curvedesk.models.numerics.calendar_terms import WEEK


@dataclass(frozen=True, kw_only=True)
class ErfFar(Model, FromPaper):
    """The autoregression alone. A week of lags stands in for the weekdays that it lacks."""

    seasonal: ClassVar[bool] = False
    paper: ClassVar[Mapping[str, Value]] = {
        "supply_functions": 10,
        "demand_functions": 1,
        "placement": "plateaus",
        "order": 1,
        "smoothing": 0.0,
        "penalty": 1e-3,
        "covariates": False,
    }

    supply_functions: int = setting(15, "Error functions in a supply curve.", low=1, high=50)
    demand_functions: int = setting(5, "Error functions in a demand curve.", low=1, high=50)
    placement: str = setting(
        "equal",
        "Give each function an equal price interval, or cut at each curve's largest plateaus.",
        choices=PLACEMENTS,
    )
    order: int = setting(7, "Earlier days in the autoregression.", low=1, high=14)
    smoothing: float = smoothing_setting(0.2)
    penalty: float = setting(
        1000.0, "How strongly the coefficients' effects on each other shrink.", low=1e-3, high=1e9
    )

    @property
    def days_needed(self) -> int:
        return self.order + WEEK

    def fit(self, history: History) -> Fit:
        functions = (self.supply_functions, self.demand_functions)
        basis = ErfBasis.over(history.grid, clearing_range(history), functions, self.placement)
        past = Past.for_training(history, self.smoothing, plain=self.as_published)
        solve = Var.fit_plain if self.as_published else Var.fit
        terms, equations = _Terms(self, basis, history, past), []
        for slot in history.slots:
            vectors, real = terms.vectors(slot), past.real(history, slot)
            response = past.change(vectors)[real]
            regressors = Regressors(*(part[real] for part in terms.regressors(slot, vectors)))
            # Widths are too noisy to say anything about the other coefficients.
            equations.append(solve(response, regressors, ~basis.is_width, self.penalty))
        return _ErfFit(self, basis, equations)


@dataclass(frozen=True, kw_only=True)
class ErfSfar(ErfFar):
    """With weekdays, holidays and the market's covariates."""

    seasonal: ClassVar[bool] = True
    uses_covariates: ClassVar[bool] = True

    order: int = 1


class _Terms:
    """The coefficients of a history's curves, and the regressors made of them."""

    def __init__(self, model: ErfFar, basis: ErfBasis, history: History, past: Past) -> None:
        self._model, self._basis, self._history, self._past = model, basis, history, past
        self._closing = past.lags(self.vectors(history.resolution - 1), 1)

    def vectors(self, slot: int) -> Floats:
        """(days from `past.first`, coefficients)."""
        days, history = slice(self._past.first, None), self._history
        return self._basis.encode(history.supply[days, slot], history.demand[days, slot])

    def regressors(self, slot: int, vectors: Floats) -> Regressors:
        """The slot's own lags, then the latest day's last period, which is fresher than they."""
        lagged = self._past.lags(vectors, self._model.order)
        if slot < self._history.resolution - 1 and not self._model.as_published:
            lagged = np.concatenate([lagged, self._closing], axis=1)
        outside = self._past.outside(self._history, slot)
        return Regressors(lagged, outside if self._model.seasonal else outside[:, :0])


@dataclass(frozen=True)
class _ErfFit(Fit):
    model: ErfFar
    basis: ErfBasis
    equations: list[Var]

    def predict(self, history: History) -> Prediction:
        model = self.model
        past = Past.for_target(history, model.smoothing, model.order, plain=model.as_published)
        terms, curves = _Terms(model, self.basis, history, past), []
        for slot, equation in zip(history.slots, self.equations, strict=True):
            vectors = terms.vectors(slot)
            level = past.level(vectors)
            forecast = level + equation(terms.regressors(slot, vectors))
            if model.as_published:
                curves.append(self.basis.decode_steps(forecast)[0])
                continue
            tomorrow, usual = self.basis.decode(np.vstack([forecast, level]))
            # What the functions miss of the recent curves, such as the tails, tends to stay.
            curves.append(tomorrow + past.level(past.curves(history, slot))[0] - usual)
        supply, demand = np.stack(curves, axis=1)
        return Prediction(supply=supply, demand=demand)

    def evidence(self, history: History, slot: int) -> list[Exhibit]:
        shares = self.equations[history.slots.index(slot)].shares
        exhibits = [
            evidence.fitted_curves(self.basis, history, slot),
            *evidence.error_by_functions(self.basis, history),
        ]
        if not self.model.as_published:
            exhibits.append(evidence.lag_weights(shares, self.model.order, history.horizon))
        return exhibits
