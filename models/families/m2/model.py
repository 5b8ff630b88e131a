"""`m2-far` and `m2-bfar`: ridge autoregressions of the curves' log-hazards."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.forecast import Centre, Forecast, Paths, Prediction, Record
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.settings import FromPaper, Value, setting
from curvedesk.models.contract.titles import clearing_range, grid_span
from curvedesk.models.families.m2 import evidence
from curvedesk.models.families.m2.axes import learn_axis
from curvedesk.models.families.m2.design import (
    PAPER_PENALTIES,
    PENALTIES,
    Design,
    Penalties,
    by_side,
)
from curvedesk.models.families.m2.operator import block_counts, refit_weights
from curvedesk.models.families.m2.scalars import Scalars
from curvedesk.models.families.m2.tuning import Tuner
from curvedesk.models.numerics.calendar_terms import CALENDAR_TERMS, WEEKDAYS
from curvedesk.models.numerics.ridge import Linear, Scaler
from curvedesk.models.uncertainty import fans

RESIDUAL_PATHS = 61
DOUBT = (
    "Doubt about the fit only, from refits on moving blocks of days. It leaves out tomorrow's "
    "own surprise, so the real price will often fall outside it."
)
# Both papers take the plain log-hazard of price against quantity, and plug its forecast in.
_BOTH_PAPERS: dict[str, Value] = {
    "curve": "price",
    "trend": 0.0,
    "ramp": 1e-6,
    "first_weight": 1.0,
    "centre": "plug-in",
}


@dataclass(frozen=True, kw_only=True)
class M2Far(Model, FromPaper):
    """Each side's log-hazard curve regressed on its own past, the calendar and covariates."""

    uses_covariates: ClassVar[bool] = True
    joint: ClassVar[bool] = False
    # Rossini and Canale's.
    paper: ClassVar[Mapping[str, Value]] = _BOTH_PAPERS | {
        "tuning": "separate",
        "month": True,
        "lagged_price": True,
        "lagged_volume": True,
        "fan": "fit",
        "block": 10,
    }

    order: int = setting(1, "How many of the latest days' curves to regress on.", low=1, high=7)
    penalty: float = setting(
        0.0, "How strongly the effect of past curves shrinks; 0 tunes it on past days.", high=1e9
    )
    covariate_penalty: float = setting(
        0.0, "How strongly calendar and covariate effects shrink; 0 tunes it.", high=1e9
    )
    demand_penalty: float = setting(
        0.0, "A penalty for demand alone; 0 leaves it to the penalty above.", high=1e9
    )
    demand_covariate_penalty: float = setting(
        0.0, "A covariate penalty for demand alone; 0 leaves it to the one above.", high=1e9
    )
    tuning: str = setting(
        "shared",
        "Tune one pair of penalties for both sides, or a separate pair for each.",
        choices=("shared", "separate"),
    )
    calendar: bool = setting(True, "Use weekdays, and public holidays unless the preset is paper.")
    month: bool = setting(False, "Give each month an effect of its own.")
    lagged_price: bool = setting(False, "Use the latest day's clearing price as a covariate.")
    lagged_volume: bool = setting(False, "Use the latest day's cleared quantity as a covariate.")
    trend: float = setting(
        0.25,
        "Weight of the latest day in the running mean that curves are measured from; "
        "0 uses the fixed mean, as the papers do.",
        high=1,
    )
    curve: str = setting(
        "quantity",
        "Model quantity against price, or price against quantity as the papers do.",
        choices=("quantity", "price"),
    )
    smoothing: float = setting(2.0, "Width of the smoother, in grid points.", high=20)
    ramp: float = setting(
        0.1, "Share of a straight line mixed in, to keep the slope positive.", low=1e-9, high=0.5
    )
    first_weight: float = setting(
        100.0, "How many cells the volume bid at any price counts for.", low=1, high=1e4
    )
    centre: str = setting(
        "median",
        "Take the median of likely curves, or the papers' plug-in curve, which loses volume.",
        choices=("median", "plug-in"),
    )
    fan: str = setting(
        "errors",
        "Draw the fan from past errors, or from refits, which shows only doubt about the fit.",
        choices=("errors", "fit"),
    )
    draws: int = setting(200, "Refits behind a fan of doubt about the fit.", low=10, high=1000)
    block: int = setting(0, "Days in a block of those refits; 0 is the cube root of all.", high=100)

    @property
    def days_needed(self) -> int:
        return 13 + self.order

    @property
    def record_days(self) -> int:
        return 0 if self.fan == "fit" else super().record_days

    def fit(self, history: History) -> Fit:
        return M2Fit(self, len(history), [self._fit_slot(history, slot) for slot in history.slots])

    def forecast(self, history: History, centre: Centre, record: Record) -> Forecast:
        if self.fan == "fit":
            return fans.from_paths(history, centre, DOUBT)
        return super().forecast(history, centre, record)

    def design(self, history: History, slot: int) -> Design:
        """The scales of one slot, learned from `history`."""
        options = (self.smoothing, self.ramp, grid_span(history.grid, clearing_range(history)))
        supply, demand = (
            learn_axis(self.curve, side[:, slot], history.grid, sign, *options)
            for side, sign in ((history.supply, 1), (history.demand, -1))
        )
        calendar = WEEKDAYS[1:] if self.as_published else CALENDAR_TERMS
        design = Design(
            slot=slot,
            axes=(supply, demand),
            order=self.order,
            joint=self.joint,
            first_weight=self.first_weight,
            scalars=Scalars(
                calendar if self.calendar else (), self.month, self.lagged_price, self.lagged_volume
            ),
            trend=self.trend,
            latest_scalars=not self.as_published,
        )
        rows = history.training_rows(slot, self.order)
        return replace(design, scaler=Scaler.of(design.terms(history, rows).scalars))

    def _fit_slot(self, history: History, slot: int) -> "SlotFit":
        design, rows = self.design(history, slot), history.training_rows(slot, self.order)
        tuner = Tuner(history, design, rows, PAPER_PENALTIES if self.as_published else PENALTIES)
        given = [
            Penalties(self.penalty, self.covariate_penalty),
            Penalties(
                self.demand_penalty or self.penalty,
                self.demand_covariate_penalty or self.covariate_penalty,
            ),
        ]
        penalties = tuner.tune(given, separately=self.tuning == "separate")
        residuals = tuner.errors(penalties)[-RESIDUAL_PATHS:]
        if self.centre == "plug-in":
            residuals = np.zeros_like(residuals[:1])
        maps = [problem.fit(*pair) for problem, pair in zip(tuner.problems, penalties, strict=True)]
        maps = [replace(m, coefficients=m.coefficients.astype(np.float32)) for m in maps]
        return SlotFit(design, penalties, maps, residuals.astype(np.float32))


@dataclass(frozen=True, kw_only=True)
class M2Bfar(M2Far):
    """Both sides' log-hazard curves regressed on the past of both."""

    joint: ClassVar[bool] = True
    # Canale and Vantini's.
    paper: ClassVar[Mapping[str, Value]] = _BOTH_PAPERS | {
        "penalty": 1e-7,
        "calendar": False,
        "covariates": False,
    }


@dataclass(frozen=True)
class SlotFit:
    """One slot's penalties and maps, by side, and its left-out residuals (paths, 2, points)."""

    design: Design
    penalties: list[Penalties]
    maps: list[Linear]
    residuals: Floats

    def curves(self, f: Floats) -> Floats:
        """(2, grid) from a predicted log-hazard (2, points).

        The mean of spiky log-hazards is the log-hazard of a curve with too little volume. Adding
        residuals puts the spikes back before the transform is undone.
        """
        return np.median(self.design.decode(f.astype(np.float32) + self.residuals), axis=0)

    def predict(self, history: History) -> Floats:
        """(2, points) the delivery day's log-hazard."""
        return self.design.terms(history, np.array([history.target])).predict(self.maps)[0]

    def refits(self, history: History, rows: Ints, counts: Ints) -> Floats:
        """(draws, 2, points) the delivery day's log-hazard under each resample of `rows`."""
        terms = self.design.terms(history, np.append(rows, history.target))

        def weights(side: int) -> Floats:
            roots = np.sqrt(self.penalties[side])
            x = np.column_stack([terms.lagged[side] / roots[0], terms.scalars / roots[1]])
            return refit_weights(x[:-1], x[-1], counts)

        supply, demand = self.design.responses(history, rows, terms)
        first = weights(0)
        is_shared = self.design.joint and self.penalties[0] == self.penalties[1]
        second = first if is_shared else weights(1)
        return terms.base[-1] + by_side([first @ supply, second @ demand])


@dataclass(frozen=True)
class M2Fit(Fit):
    """Every slot's fit, from the first `days` days of a history."""

    model: M2Far
    days: int
    slots: list[SlotFit]

    def predict(self, history: History) -> Prediction:
        centres = [fit.predict(history) for fit in self.slots]
        curves = np.array([fit.curves(f) for fit, f in zip(self.slots, centres, strict=True)])
        paths = None
        if self.model.fan == "fit":
            moves = [
                self._doubt(history, fit, f) for fit, f in zip(self.slots, centres, strict=True)
            ]
            drawn = curves + np.stack(moves, axis=1)
            paths = Paths(drawn[:, :, 0], drawn[:, :, 1])
        return Prediction(supply=curves[:, 0], demand=curves[:, 1], paths=paths)

    def evidence(self, history: History, slot: int) -> list[Exhibit]:
        fit = self.slots[history.slots.index(slot)]
        return [
            *evidence.kernels(history, fit.design, fit.maps, fit.penalties),
            *evidence.effects(history, fit.design, fit.maps, fit.predict(history)),
        ]

    def _doubt(self, history: History, fit: SlotFit, f: Floats) -> Floats:
        """(draws, 2, grid) how far each refit moves the curves. All slots draw the same days."""
        model = self.model
        rows = history.training_rows(fit.design.slot, model.order)
        rows = rows[rows < self.days]
        counts = block_counts(len(rows), model.draws, model.block, model.generator(history))
        return fit.design.decode(fit.refits(history, rows, counts)) - fit.design.decode(f)
