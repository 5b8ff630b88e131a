"""Evidence about one period's curves, and about what a model made of them."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Place
from curvedesk.data.runtime import progress
from curvedesk.desk import workspace
from curvedesk.desk.auctions import needs_bids
from curvedesk.desk.forecast.forecaster import Case, Forecaster
from curvedesk.desk.forecast.forecasting import delivery_day, minutes_of
from curvedesk.desk.jobs.tasks import task
from curvedesk.models import catalogue
from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.titles import clearing_range
from curvedesk.models.families.m2 import evidence as m2_evidence
from curvedesk.models.families.m2.axes import learn_axis
from curvedesk.models.families.m2.model import M2Far
from curvedesk.models.numerics.correlation import Correlations, require_days

DIRECTIONS = {"supply": 1, "demand": -1}


@dataclass(frozen=True)
class Tuning:
    """Out-of-sample curve error (covariate penalties, penalties) of the model `spec`."""

    spec: str
    penalties: Floats
    covariate_penalties: Floats
    errors: Floats

    @property
    def best(self) -> dict[str, float]:
        """The pair with the least error, as settings."""
        row, column = np.unravel_index(self.errors.argmin(), self.errors.shape)
        pair = self.penalties[column], self.covariate_penalties[row]
        return dict(
            zip(("penalty", "covariate_penalty"), (float(f"{p:.3g}") for p in pair), strict=True)
        )


@task
def correlations(
    place: Place, day: date | str | None, period: int, earlier: str, later: str, log_hazard: bool
) -> Correlations:
    """How one side's curve on a day goes with a side's curve on later days, over the last year."""
    if not {earlier, later} <= DIRECTIONS.keys():
        raise CurvedeskError("A side is supply or demand.")
    needs_bids(workspace.open_market(place), "The correlation of curves")
    forecaster, case = _one_period(place, day, period, "naive:refit=1")

    def compute() -> Correlations:
        history = forecaster.fitted(case)[1]
        slot, observed = history.slots[0], history.observed[:, history.slots[0]]
        require_days(int(observed.sum()), case.day)
        low, high = clearing_range(history)
        inside, series = (history.grid >= low) & (history.grid <= high), {}
        for side in {earlier, later}:
            curves, direction = getattr(history, side)[:, slot].astype(float), DIRECTIONS[side]
            if log_hazard:
                axis = learn_axis(
                    "quantity", curves, history.grid, direction, M2Far.smoothing, M2Far.ramp
                )
                curves = axis.encode(curves)[:, ::direction]
            series[side] = curves[:, inside]
        return Correlations.of(history.grid[inside], series[earlier], series[later], observed)

    return workspace.cache().remember(
        (*forecaster.key("correlations", case), earlier, later, log_hazard), compute
    )


@task
def evidence(place: Place, day: date | str | None, period: int, model: str) -> list[Exhibit]:
    """What the fit behind a day's forecast found."""
    forecaster, case = _one_period(place, day, period, model, or_prices=True)

    def compute() -> list[Exhibit]:
        progress.report(f"Fitting {forecaster.spec}", 0, 0)
        fit, history = forecaster.fitted(case)
        with forecaster.numerics():
            return fit.evidence(history, history.slots[0])

    return workspace.cache().remember(forecaster.key("evidence", case), compute)


def has_operator(model: str) -> bool:
    """Whether it is a log-hazard model, which has kernels and two penalties to tune."""
    return isinstance(catalogue.build(model), M2Far)


@task
def tuning(place: Place, day: date | str | None, period: int, model: str) -> Tuning:
    """A log-hazard model's error over its two penalties, on days before `day`."""
    if not has_operator(model):
        raise CurvedeskError(f"{model} has no pair of penalties. Choose m2-far or m2-bfar.")
    untuned = catalogue.with_settings(model, {"penalty": 0, "covariate_penalty": 0})
    forecaster, case = _one_period(place, day, period, untuned)

    def compute() -> Tuning:
        history = forecaster.fitted(case)[1]
        assert isinstance(forecaster.model, M2Far)
        with forecaster.numerics():
            errors = m2_evidence.penalty_errors(
                history, forecaster.model.design(history, history.slots[0])
            )
        return Tuning(
            untuned, m2_evidence.SEARCH_PENALTIES, m2_evidence.SEARCH_SCALAR_PENALTIES, errors
        )

    return workspace.cache().remember(forecaster.key("tuning", case), compute)


def _one_period(
    place: Place, day: date | str | None, period: int, model: str, *, or_prices: bool = False
) -> tuple[Forecaster, Case]:
    """With `or_prices`, prices stand in for too few books, as they do in a forecast."""
    snapshot = workspace.open_market(place)
    day = delivery_day(snapshot, day)
    forecaster = Forecaster(snapshot, model, minutes_of(snapshot, day, [period]))
    if or_prices:
        forecaster = forecaster.on(day)
    return forecaster, forecaster.case(day)
