"""Textbook models of one series at a time: each period's price, and its quantity."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from curvedesk.data.arrays import Floats, Ints, latest_true
from curvedesk.models.contract.forecast import Prediction
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.settings import setting
from curvedesk.models.numerics.calendar_terms import WEEK, calendar_terms
from curvedesk.models.numerics.ridge import Linear, Scaler, ridge
from curvedesk.models.numerics.running_mean import best_weight, smoothed

# Takes one series (T,) and its history, and gives the delivery day's value.
Rule = Callable[[Floats, History], float]
# Keeps a polynomial's roots off the unit circle, where tanh rounds to 1.
LARGEST_REFLECTION = 0.999


@dataclass(frozen=True, kw_only=True)
class _Univariate(Model):
    has_curves: ClassVar[bool] = False

    def fit(self, history: History) -> Fit:
        price = [self.learn(history.price[:, slot], history, slot) for slot in history.slots]
        traded = replace(history, observed=history.observed & ~np.isnan(history.quantity))
        quantity = [
            self.learn(_quantity(history, slot), traded, slot)
            if traded.observed[:, slot].sum() >= self.days_needed + history.horizon - 1
            else None
            for slot in history.slots
        ]
        return _Rules(price, quantity)

    @abstractmethod
    def learn(self, series: Floats, history: History, slot: int) -> Rule:
        """The rule for one series."""


@dataclass(frozen=True)
class _Rules(Fit):
    price: list[Rule]
    quantity: list[Rule | None]

    def predict(self, history: History) -> Prediction:
        price, quantity = np.full((2, len(history.slots)), np.nan)
        for position, slot in enumerate(history.slots):
            price[position] = self.price[position](history.price[:, slot], history)
            if (rule := self.quantity[position]) and not np.isnan(history.quantity[-1, slot]):
                quantity[position] = rule(_quantity(history, slot), history)
        return Prediction(price=price, quantity=quantity.clip(min=0))


def _quantity(history: History, slot: int) -> Floats:
    """A day with only a price takes the latest quantity known, or else the first."""
    series = history.quantity[:, slot]
    return series[latest_true(~np.isnan(series))]


@dataclass(frozen=True, kw_only=True)
class Ar(_Univariate):
    """Least squares on the latest values, fitted directly for the horizon."""

    weekdays: ClassVar[bool] = False

    order: int = setting(7, "How many of the latest days to regress on.", low=1, high=28)

    @property
    def days_needed(self) -> int:
        return 2 * self.order + WEEK

    def learn(self, series: Floats, history: History, slot: int) -> Rule:
        rows = history.training_rows(slot, self.order)
        x = _lags(series, history, rows, self.order, self.weekdays)
        scaler = Scaler.of(x)
        # A penalty worth one day changes nothing on a year, and steadies a few weeks.
        return _Regression(self.order, self.weekdays, scaler, ridge(scaler(x), series[rows], 1.0))


@dataclass(frozen=True, kw_only=True)
class Sar(Ar):
    """`Ar` with a term for each weekday and for holidays."""

    weekdays: ClassVar[bool] = True


def _lags(series: Floats, history: History, rows: Ints, order: int, weekdays: bool) -> Floats:
    lags = series[(rows[:, None] - history.horizon - np.arange(order)).clip(min=0)]
    return np.column_stack([lags, calendar_terms(history.calendar)[rows]]) if weekdays else lags


@dataclass(frozen=True)
class _Regression:
    order: int
    weekdays: bool
    scaler: Scaler
    linear: Linear

    def __call__(self, series: Floats, history: History) -> float:
        x = _lags(series, history, np.array([history.target]), self.order, self.weekdays)
        return float(self.linear(self.scaler(x))[0])


@dataclass(frozen=True, kw_only=True)
class Ses(_Univariate):
    """Simple exponential smoothing, with the weight that fitted best."""

    @property
    def days_needed(self) -> int:
        return 3

    def learn(self, series: Floats, history: History, slot: int) -> Rule:
        return _Level(best_weight(series, history.training_rows(slot), history.horizon))


@dataclass(frozen=True)
class _Level:
    weight: float

    def __call__(self, series: Floats, history: History) -> float:
        return float(smoothed(series, self.weight)[-1])


@dataclass(frozen=True, kw_only=True)
class Arma(_Univariate):
    """A stationary, invertible ARMA, fitted by conditional least squares."""

    order: int = setting(2, "How many of the latest days to regress on.", low=1, high=7)
    error_order: int = setting(1, "How many of the latest errors to regress on.", low=1, high=7)

    @property
    def days_needed(self) -> int:
        return 4 * (self.order + self.error_order)

    def learn(self, series: Floats, history: History, slot: int) -> Rule:
        return fit_arma(series, history.training_rows(slot), self.order, self.error_order)


@dataclass(frozen=True)
class ArmaProcess:
    """`ar(L) (y - mean) = ma(L) e`, with polynomials in the lag that start at 1."""

    mean: float
    ar: Floats
    ma: Floats

    def errors(self, series: Floats) -> Floats:
        """The one-day-ahead errors."""
        return np.asarray(lfilter(self.ar, self.ma, series - self.mean))

    def __call__(self, series: Floats, history: History) -> float:
        shocks = np.pad(self.errors(series), (0, history.horizon))
        return float(self.mean + lfilter(self.ma, self.ar, shocks)[-1])


def fit_arma(series: Floats, rows: Ints, order: int, error_order: int) -> ArmaProcess:
    """The process with the least squared errors on `rows`."""

    def process(free: Floats) -> ArmaProcess:
        return ArmaProcess(float(series.mean()), _stable(free[:order]), _stable(free[order:]))

    start = np.zeros(order + error_order)
    start[0] = -0.5
    spread = series.std() or 1
    best = least_squares(lambda free: process(free).errors(series)[rows] / spread, start, ftol=1e-5)
    return process(best.x)


def _stable(free: Floats) -> Floats:
    """A polynomial with no root in the unit circle, from any numbers (Levinson's recursion)."""
    polynomial = np.ones(1)
    for reflection in LARGEST_REFLECTION * np.tanh(free):
        padded = np.append(polynomial, 0)
        polynomial = padded + reflection * padded[::-1]
    return polynomial
