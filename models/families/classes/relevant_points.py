"""Relevant points: tomorrow's whole curves regressed on a few points of today's."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.linalg import block_diag

from curvedesk.data.arrays import Floats
from curvedesk.models.contract.exhibits import Exhibit, Table
from curvedesk.models.contract.forecast import Prediction
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.settings import FromPaper, Value, setting
from curvedesk.models.contract.titles import SIDES, price_title
from curvedesk.models.families.classes import evidence
from curvedesk.models.families.classes.outside import OUTSIDE_PENALTY, calm_weights, unexplained
from curvedesk.models.families.classes.past import Past, smoothing_setting
from curvedesk.models.families.classes.price_classes import PriceClasses, stacked
from curvedesk.models.families.classes.selection import Selection, select_points
from curvedesk.models.numerics.ridge import Linear, Scaler, ridge

SOURCES = ("This period", "Last period of the day")


@dataclass(frozen=True, kw_only=True)
class RelevantPoints(Model, FromPaper):
    """The points come from both sides of the latest day, at this period and at its last."""

    uses_covariates: ClassVar[bool] = True
    paper: ClassVar[Mapping[str, Value]] = {"smoothing": 0.0, "penalty": 1e-6, "covariates": False}

    points: int = setting(10, "Points of the latest curves to regress on.", low=1, high=50)
    spacing: int = setting(3, "Least distance between two points, in grid steps.", low=1, high=50)
    smoothing: float = smoothing_setting(0.3)
    penalty: float = setting(
        50.0, "How strongly the points' effects shrink to zero.", low=1e-6, high=1e6
    )

    @property
    def days_needed(self) -> int:
        return 10

    def fit(self, history: History) -> Fit:
        past = Past.for_training(history, self.smoothing, plain=self.as_published)
        solve = self._solve_plain if self.as_published else self._solve
        return _PointsFit(self, [solve(history, past, slot) for slot in history.slots])

    def _solve(self, history: History, past: Past, slot: int) -> "_Equation":
        real = past.real(history, slot)
        response = past.change(past.curves(history, slot))[real].reshape(real.sum(), -1)
        candidates = _candidates(history, past, slot)[real]
        outside = _outside(history, past, slot)[real]
        weights = calm_weights(unexplained(outside, response))
        # Curves are laid end to end, far enough apart that spacing never reaches across two.
        columns = np.arange(candidates.shape[1])
        selection = select_points(
            unexplained(outside, candidates, weights),
            unexplained(outside, response, weights),
            columns + self.spacing * (columns // len(history.grid)),
            self.spacing,
            self.points,
        )
        x = np.hstack([candidates[:, selection.points], outside])
        scaler = Scaler.of(x)
        is_point = np.arange(x.shape[1]) < len(selection.points)
        penalties = np.where(is_point, self.penalty, OUTSIDE_PENALTY)
        return _Equation(selection, scaler, ridge(scaler(x), response, penalties, weights))

    def _solve_plain(self, history: History, past: Past, slot: int) -> "_Equation":
        """The thesis's: each side on its half of the points, all its own, and all days alike."""
        real, curves = past.real(history, slot), past.curves(history, slot)
        latest, response = past.lags(curves, 1)[real, 0], past.change(curves)[real]
        outside, size = _outside(history, past, slot)[real], len(history.grid)
        chosen, points, maps = [], [], []
        for side in range(2):
            own, count = response[:, side], math.ceil(self.points / 2)
            found = select_points(latest[:, side], own, np.arange(size), self.spacing, count)
            chosen.append(Selection(found.points + side * size, found.gains / 2))
            points.append(latest[:, side, found.points])
            x = np.hstack([points[-1], outside])
            maps.append(ridge(Scaler.of(x)(x), own, self.penalty))
        parts = [np.split(m.coefficients, [x.shape[1]]) for m, x in zip(maps, points, strict=True)]
        on_points, on_outside = zip(*parts, strict=True)
        effects = Linear(
            np.vstack([block_diag(*on_points), np.hstack(on_outside)]),
            np.concatenate([m.intercept for m in maps]),
        )
        selection = Selection(*map(np.concatenate, zip(*chosen, strict=True)))
        return _Equation(selection, Scaler.of(np.hstack([*points, outside])), effects)


def _outside(history: History, past: Past, slot: int) -> Floats:
    """(rows, terms). The thesis's method has no calendar."""
    return history.covariates[past.rows, slot] if past.plain else past.outside(history, slot)


def _candidates(history: History, past: Past, slot: int) -> Floats:
    """(rows, sources * 2 * grid) the latest curves less their running means."""
    sources = sorted({slot, history.resolution - 1})
    latest = np.hstack([past.lags(past.curves(history, source), 1) for source in sources])
    return latest.reshape(len(latest), -1)


@dataclass(frozen=True)
class _Equation:
    selection: Selection
    scaler: Scaler
    effects: Linear


@dataclass(frozen=True)
class _PointsFit(Fit):
    model: RelevantPoints
    equations: list[_Equation]

    def predict(self, history: History) -> Prediction:
        past = Past.for_target(history, self.model.smoothing, plain=self.model.as_published)
        curves = []
        for slot, equation in zip(history.slots, self.equations, strict=True):
            points = _candidates(history, past, slot)[:, equation.selection.points]
            x = equation.scaler(np.hstack([points, _outside(history, past, slot)]))
            level = past.level(past.curves(history, slot))[0]
            curves.append(level + equation.effects(x).reshape(level.shape))
        supply, demand = np.stack(curves, axis=1)
        return Prediction(supply=supply, demand=demand)

    def evidence(self, history: History, slot: int) -> list[Exhibit]:
        selection, size = self.equations[history.slots.index(slot)].selection, len(history.grid)
        sources, sides, nodes = np.unravel_index(selection.points, (len(SOURCES), 2, size))
        marks = [nodes[sides == side] for side in range(2)]
        classes = [
            PriceClasses.ending_at(stacked(np.arange(size), side)[points], size)
            for side, points in enumerate(marks)
        ]
        note = "The mean curves of this period, with a point at each price that the model reads."
        return [
            evidence.marked_curves(
                history, slot, marks, label="points", title="Relevant points", note=note
            ),
            Table(
                title="The points in the order chosen",
                note="How much each point of the latest day adds to the earlier ones, as a share "
                "of the variance that the calendar and covariates leave, on the days fitted.",
                columns={
                    "Side": [SIDES[side] for side in sides],
                    "Curve": [SOURCES[source] for source in sources],
                    price_title(history.market): history.grid[nodes],
                    "Adds (%)": (100 * selection.gains).round(2),
                    "Total (%)": (100 * selection.gains.cumsum()).round(2),
                },
            ),
            evidence.class_check(history, slot, self.model.smoothing, {"These points": classes}),
        ]
