"""One period's regression in log-hazard space: its terms, its equations and their tuning."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.contract.history import History
from curvedesk.models.contract.titles import clearing_range
from curvedesk.models.families.m2.axes import Axis
from curvedesk.models.families.m2.operator import OperatorProblem
from curvedesk.models.families.m2.scalars import Scalars
from curvedesk.models.numerics.ridge import Linear, Scaler
from curvedesk.models.numerics.running_mean import smoothed

PENALTIES = 10.0 ** np.arange(-2, 2.6, 0.5)
SCALAR_PENALTIES = 10.0 ** np.arange(0, 3.1)
# The papers' log-hazards are far spikier, and the best penalty can be one that leaves no operator.
PAPER_PENALTIES = 10.0 ** np.arange(-2, 6.1)
BOTH_SIDES = slice(None)


class Penalties(NamedTuple):
    """Those of one side: on the lagged curves' operators, and on the scalars' effects."""

    curves: float
    scalars: float


@dataclass(frozen=True)
class Design:
    """How one slot's history becomes rows of a regression.

    Attributes:
        axes: supply's and demand's.
        joint: whether each side is regressed on both, or on itself alone.
        first_weight: how many cells the first one counts for among the regressors.
        trend: weight of the latest day in the running mean that curves are measured from.
        latest_scalars: whether the latest day's scalars enter too, since its curve reflects them.
    """

    slot: int
    axes: tuple[Axis, Axis]
    order: int
    joint: bool
    first_weight: float
    scalars: Scalars
    trend: float
    latest_scalars: bool = True
    scaler: Scaler | None = None

    def sources(self, side: int) -> list[int]:
        """The sides whose past curves one side is regressed on."""
        return [0, 1] if self.joint else [side]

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

    def encode(self, curves: Floats) -> Floats:
        """(..., 2, points) log-hazards."""
        return np.stack([axis.encode(curves[..., i, :]) for i, axis in enumerate(self.axes)], -2)

    def decode(self, f: Floats) -> Floats:
        """(..., 2, grid) quantities."""
        return np.stack([axis.decode(f[..., i, :]) for i, axis in enumerate(self.axes)], axis=-2)

    def terms(self, history: History, rows: Ints) -> "Terms":
        """The regressors of `rows`, from what was known at each one's origin."""
        origins = rows - history.horizon
        lags = (origins[:, None] - np.arange(self.order)).clip(min=0)
        days, index = np.unique(lags, return_inverse=True)
        lagged = self.encode(self.actual(history, days))[index]
        known = self.scalars.daily(history, self.slot)
        scalars = known[np.column_stack([rows, origins] if self.latest_scalars else [rows])]
        base = np.zeros_like(lagged[:, 0])
        if self.trend:
            curves = self.actual(history, np.arange(origins.max() + 1))
            base = self.encode(smoothed(curves, self.trend)[origins])
            scalars = scalars - smoothed(known, self.trend)[origins, None]
        lagged = (lagged - base[:, None]) * self.cell_weights
        return Terms(
            base,
            [flat(lagged[:, :, self.sources(side)]) for side in range(2)],
            self.scaler(flat(scalars)) if self.scaler else flat(scalars),
        )

    def responses(self, history: History, rows: Ints, terms: "Terms") -> list[Floats]:
        """Each side's response (rows, points)."""
        response = self.encode(self.actual(history, rows)) - terms.base[: len(rows)]
        return [response[:, 0], response[:, 1]]

    def problems(self, history: History, rows: Ints) -> list[OperatorProblem]:
        """Each side's problem."""
        terms = self.terms(history, rows)
        supply, demand = self.responses(history, rows, terms)
        first = OperatorProblem(terms.lagged[0], terms.scalars, supply)
        if self.joint:
            return [first, first.with_response(demand)]
        return [first, OperatorProblem(terms.lagged[1], terms.scalars, demand)]

    def curve_error(
        self, history: History, rows: Ints, f: Floats, sides: slice = BOTH_SIDES
    ) -> float:
        """Mean absolute error of log-hazards `f`, as quantities, where the market clears."""
        low, high = clearing_range(history)
        inside = (history.grid >= low) & (history.grid <= high)
        return float(np.abs(self.decode(f) - self.actual(history, rows))[:, sides, inside].mean())


class Terms(NamedTuple):
    """Rows of regressors.

    Attributes:
        base: (rows, 2, points) the log-hazard that curves are measured from.
        lagged: each side's (rows, cells).
        scalars: (rows, scalars).
    """

    base: Floats
    lagged: list[Floats]
    scalars: Floats

    def predict(self, maps: list[Linear]) -> Floats:
        """(rows, 2, points) log-hazards, from each side's map."""
        pairs = zip(maps, self.lagged, strict=True)
        return self.base + by_side([m(np.column_stack([x, self.scalars])) for m, x in pairs])


def flat(values: Floats) -> Floats:
    """One row a day."""
    return values.reshape(len(values), -1)


def by_side(sides: Sequence[Floats]) -> Floats:
    """(rows, 2, points) from each side's (rows, points)."""
    return np.stack(sides, axis=1)
