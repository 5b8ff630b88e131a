"""Ziel and Steinert's X-model: price classes forecast by the lasso, then rebuilt into curves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.contract.exhibits import Exhibit, Table
from curvedesk.models.contract.forecast import Prediction
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.settings import FromPaper, Value, setting
from curvedesk.models.families.classes import evidence
from curvedesk.models.families.classes.bounds import BOUNDS, choose_classes, spread_slots
from curvedesk.models.families.classes.lag_sets import (
    LAG_SETS,
    OTHER_DAYS,
    OWN_DAYS,
    Columns,
    LassoVar,
)
from curvedesk.models.families.classes.past import Past, smoothing_setting
from curvedesk.models.families.classes.price_classes import PriceClasses, stacked

# A fit at the default settings takes about these minutes for these slots, and gets a note once
# it is this many times that work.
USUAL_MINUTES, USUAL_SLOTS, SLOW = 0.5, 48, 1.5
# A slot's own lags cost about as much as those of this many other periods.
OWN_COST = 8


@dataclass(frozen=True, kw_only=True)
class XModel(Model, FromPaper):
    """The series are both sides' class totals, the clearing price and the cleared quantity."""

    uses_covariates: ClassVar[bool] = True
    paper: ClassVar[Mapping[str, Value]] = {
        "other_periods": 96,
        "criterion": "bic",
        "smoothing": 0.0,
    }

    classes: int = setting(16, "Price classes on each side.", low=4, high=40)
    bounds: str = setting(
        "equal-volume",
        "Give the classes equal mean volumes, or end them at the prices that predict best.",
        choices=BOUNDS,
    )
    other_periods: int = setting(
        6, "Periods, spread over the day, whose past may help to predict the others.", high=96
    )
    criterion: str = setting(
        "aic", "How the lasso's penalty is chosen; bic keeps fewer terms.", choices=("aic", "bic")
    )
    smoothing: float = smoothing_setting(0.25)

    @property
    def days_needed(self) -> int:
        return 14

    def cost_note(self, slots: int) -> str:
        # The work grows with the lassos and with the columns of each.
        work = slots * self.classes**2 * (OWN_COST + min(self.other_periods, slots))
        times = work / (USUAL_SLOTS * XModel.classes**2 * (OWN_COST + XModel.other_periods))
        if times < SLOW:
            return ""
        minutes = max(round(times * USUAL_MINUTES), 1)
        return f"A first forecast of {slots} periods takes about {minutes} min."

    def price_classes(self, history: History, bounds: str) -> list[PriceClasses]:
        """Supply's classes and demand's, with these `bounds`."""
        return choose_classes(
            history, bounds, self.classes, self.smoothing, plain=self.as_published
        )

    def fit(self, history: History) -> Fit:
        classes = self.price_classes(history, self.bounds)
        past = Past.for_training(history, self.smoothing, plain=self.as_published)
        solve = LassoVar.fit_plain if self.as_published else LassoVar.fit
        terms, equations = _Terms(history, past, classes, self.other_periods), []
        for slot in history.slots:
            real = past.real(history, slot)
            parts = past.change(terms.volumes(slot)), terms.lags(slot), past.outside(history, slot)
            response, lags, outside = (part[real] for part in parts)
            columns = terms.columns(slot)
            equations.append(solve(response, lags, outside, columns, self.criterion))
        return _XFit(self, classes, equations)


class _Terms:
    """A history's series, and their lags."""

    def __init__(
        self, history: History, past: Past, classes: list[PriceClasses], other_periods: int
    ) -> None:
        self._history, self._past, self._classes = history, past, classes
        self._others = spread_slots(history.resolution, other_periods)
        self._other_lags = past.lags(self._series(self._others), OTHER_DAYS)

    def volumes(self, slots: int | Ints) -> Floats:
        """(days from `past.first`, ..., classes) of supply and then of demand.

        They are running totals over the classes, or in a plain past each class's own volume.
        """
        days, sides = slice(self._past.first, None), (self._history.supply, self._history.demand)
        totals = [c.totals(stacked(sides[n][days, slots], n)) for n, c in enumerate(self._classes)]
        if self._past.plain:
            totals = [np.diff(side, prepend=0) for side in totals]
        return np.concatenate(totals, axis=-1, dtype=float)

    def lags(self, slot: int) -> Floats:
        """(rows, columns)."""
        own = self._past.lags(self._series(slot), OWN_DAYS)
        return Columns.flatten(own, self._other_lags[:, :, self._others != slot])

    def columns(self, slot: int) -> Columns:
        """What the columns of `lags` are."""
        return Columns.of(self._other_lags.shape[-1], int((self._others != slot).sum()))

    def _series(self, slots: int | Ints) -> Floats:
        days, history = slice(self._past.first, None), self._history
        cleared = np.stack([history.price[days, slots], history.quantity[days, slots]], axis=-1)
        return np.concatenate([self.volumes(slots), cleared], axis=-1)


@dataclass(frozen=True)
class _XFit(Fit):
    model: XModel
    classes: list[PriceClasses]
    equations: list[LassoVar]

    def predict(self, history: History) -> Prediction:
        model = self.model
        past = Past.for_target(history, model.smoothing, OWN_DAYS, plain=model.as_published)
        # The curves are rebuilt from a mean, even where the regression has none.
        usual = Past.for_target(history, model.smoothing) if past.plain else past
        terms, curves = _Terms(history, past, self.classes, model.other_periods), []
        for slot, equation in zip(history.slots, self.equations, strict=True):
            change = equation(terms.lags(slot), past.outside(history, slot))
            volumes = (past.level(terms.volumes(slot)) + change)[0]
            curves.append(self._rebuild(volumes, usual.level(usual.curves(history, slot))[0]))
        supply, demand = np.stack(curves, axis=1)
        return Prediction(supply=supply, demand=demand)

    def evidence(self, history: History, slot: int) -> list[Exhibit]:
        model, choices = self.model, {}
        for bounds in BOUNDS:
            name = bounds.replace("-", " ").capitalize()
            if bounds == model.bounds:
                choices[f"{name} (in use)"] = self.classes
            else:
                choices[name] = model.price_classes(history, bounds)
        return [
            *evidence.class_exhibits(history, slot, self.classes),
            evidence.class_check(history, slot, model.smoothing, choices),
            self._terms_kept(history, slot),
        ]

    def _rebuild(self, volumes: Floats, usual: Floats) -> Floats:
        """(2, grid) from both sides' volumes and their `usual` curves (2, grid)."""
        curves = np.empty_like(usual)
        for side, part in enumerate(np.split(volumes, [len(self.classes[0])])):
            totals = part.clip(min=0).cumsum() if self.model.as_published else part
            rebuilt = self.classes[side].rebuild(totals, stacked(usual[side], side))
            curves[side] = stacked(rebuilt, side)
        return curves

    def _terms_kept(self, history: History, slot: int) -> Table:
        past = Past.for_target(history, self.model.smoothing, OWN_DAYS)
        columns = _Terms(history, past, self.classes, self.model.other_periods).columns(slot)
        used = self.equations[history.slots.index(slot)].coefficients.toarray() != 0
        offered, kept = np.zeros((2, len(LAG_SETS)))
        for series, chosen in enumerate(used):
            sets = columns.lag_set(series)
            offered += np.bincount(sets[columns.allowed(series)[0]], minlength=len(LAG_SETS))
            kept += np.bincount(sets[chosen], minlength=len(LAG_SETS))
        return Table(
            title="What the lasso kept",
            note="Terms in the equation of one class, averaged over the classes of this period.",
            columns={
                "Lag set": [entry.name for entry in LAG_SETS],
                "Days back": [entry.days for entry in LAG_SETS],
                "Offered": (offered / len(used)).round().astype(int),
                "Kept": (kept / len(used)).round(1),
            },
        )
