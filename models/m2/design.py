"""One period's regression in log-hazard space: its terms, its equations and their tuning."""

from dataclasses import dataclass

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.history import History
from curvedesk.models.m2.axes import Axis
from curvedesk.models.operator import OperatorProblem
from curvedesk.models.ridge import Scaler
from curvedesk.models.views import clearing_range

PENALTIES = 10.0 ** np.arange(-2, 2.6, 0.5)
SCALAR_PENALTIES = 10.0 ** np.arange(0, 3.1)


@dataclass(frozen=True)
class Design:
    """How one slot's history becomes rows of a regression.

    Attributes:
        axes: supply's and demand's.
        joint: whether each side is regressed on both, or on itself alone.
        first_weight: how many cells the first one counts for among the regressors.
    """

    slot: int
    axes: tuple[Axis, Axis]
    order: int
    joint: bool
    first_weight: float
    calendar: bool
    scaler: Scaler | None = None

    @property
    def blocks(self) -> list[list[int]]:
        """The sides that are fitted together."""
        return [[0, 1]] if self.joint else [[0], [1]]

    @property
    def cell_weights(self) -> Floats:
        """(points,) what makes a sum over cells an integral over a domain of length 1."""
        weights = np.ones(len(self.axes[0].points))
        weights[0] = self.first_weight
        return np.sqrt(weights / len(weights))

    def actual(self, history: History, rows: Ints) -> Floats:
        """(rows..., 2, grid) quantities."""
        sides = (history.supply, history.demand)
        return np.stack([side[rows, self.slot] for side in sides], axis=-2)

    def encode(self, history: History, rows: Ints) -> Floats:
        """(rows..., 2, points) log-hazards."""
        curves = self.actual(history, rows)
        return np.stack([axis.encode(curves[..., i, :]) for i, axis in enumerate(self.axes)], -2)

    def decode(self, f: Floats) -> Floats:
        """(..., 2, grid) quantities."""
        return np.stack([axis.decode(f[..., i, :]) for i, axis in enumerate(self.axes)], axis=-2)

    def lagged(self, history: History, rows: Ints) -> Floats:
        """(rows, order, 2, points) weighted log-hazards of the latest days known to each row."""
        lags = (rows[:, None] - history.horizon - np.arange(self.order)).clip(min=0)
        days, index = np.unique(lags, return_inverse=True)
        return (self.encode(history, days) * self.cell_weights)[index]

    def scalars(self, history: History, rows: Ints) -> Floats:
        """(rows, scalars) for the delivery day, and for the latest day, whose curve reflects its own."""
        terms = [history.covariates[:, self.slot]]
        terms += [history.calendar_terms()] * self.calendar
        values = np.column_stack(terms)
        values = np.column_stack([values[rows], values[rows - history.horizon]])
        return self.scaler(values) if self.scaler else values

    def terms(self, history: History, rows: Ints) -> list[Floats]:
        """Each block's regressors (rows, lagged cells + scalars)."""
        lagged, scalars = self.lagged(history, rows), self.scalars(history, rows)
        return [np.column_stack([flat(lagged[:, :, block]), scalars]) for block in self.blocks]

    def problems(self, history: History, rows: Ints) -> list[OperatorProblem]:
        """Each block's problem."""
        lagged, scalars = self.lagged(history, rows), self.scalars(history, rows)
        response = self.encode(history, rows)
        return [
            OperatorProblem(flat(lagged[:, :, block]), scalars, flat(response[:, block]))
            for block in self.blocks
        ]

    def curve_error(self, history: History, rows: Ints, f: Floats) -> float:
        """Mean absolute error of log-hazards `f`, in quantity, at prices where the market clears."""
        low, high = clearing_range(history)
        inside = (history.grid >= low) & (history.grid <= high)
        return float(np.abs(self.decode(f) - self.actual(history, rows))[..., inside].mean())


def flat(values: Floats) -> Floats:
    """One row a day."""
    return values.reshape(len(values), -1)


def by_side(blocks: list[Floats]) -> Floats:
    """(rows, 2, points) from each block's flat responses."""
    return np.concatenate(blocks, axis=-1).reshape(len(blocks[0]), 2, -1)
