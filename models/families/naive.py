"""Forecasts that repeat an earlier day: the yardstick for every other model."""

from dataclasses import dataclass

import numpy as np

from curvedesk.models.contract.forecast import Prediction
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.numerics.calendar_terms import WEEK


@dataclass(frozen=True)
class _Repeat(Fit):
    weekly: bool

    def predict(self, history: History) -> Prediction:
        slots = np.array(history.slots)
        rows = history.same_weekday()[history.target, slots] if self.weekly else -1
        return Prediction(
            supply=history.supply[rows, slots] if history.has_books else None,
            demand=history.demand[rows, slots] if history.has_books else None,
            price=history.price[rows, slots],
            quantity=history.quantity[rows, slots],
        )


@dataclass(frozen=True, kw_only=True)
class Naive(Model):
    """The latest auction at the same time of day."""

    def without_books(self) -> Model:
        return self

    def fit(self, history: History) -> Fit:
        return _Repeat(weekly=False)


@dataclass(frozen=True, kw_only=True)
class NaiveWeek(Naive):
    """The latest auction on the same weekday, at the same time of day."""

    @property
    def days_needed(self) -> int:
        return WEEK

    def fit(self, history: History) -> Fit:
        return _Repeat(weekly=True)
