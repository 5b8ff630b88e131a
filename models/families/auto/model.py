"""The recommended model: robust regressions of the curves, moved to cross at a combined price."""

import sys
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.runtime import memo
from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.forecast import Centre, Forecast, Prediction, Record
from curvedesk.models.contract.history import History, WholeMarket
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.settings import changed_in, setting, settings_of
from curvedesk.models.contract.shaping import monotone, shift_to_price
from curvedesk.models.contract.unusual import idle
from curvedesk.models.families.auto import evidence
from curvedesk.models.families.auto.components import COMPONENTS, Components
from curvedesk.models.families.auto.dynamics import Drivers, Dynamics, Scalers
from curvedesk.models.families.auto.earlier_prices import EarlierPrices
from curvedesk.models.families.auto.pricing import Outlook, Pricing
from curvedesk.models.families.auto.targets import Targets
from curvedesk.models.families.auto.zones import matching_steps, with_whole_price
from curvedesk.models.families.ensemble.evidence import reasons
from curvedesk.models.families.ensemble.model import Ensemble

OTHER_ZONES = "Other zones' weather and load"


@dataclass(frozen=True, kw_only=True)
class Auto(Model):
    """Regressions of each side's main components, and a price combined from several opinions.

    It always learns from every slot, whichever are asked for. See docs/methods/auto.md.
    """

    uses_covariates: ClassVar[bool] = True
    uses_surroundings: ClassVar[bool] = True

    half_life: int = setting(
        400, "Days after which an auction counts half as much in the fit.", low=7, high=10_000
    )

    @property
    def days_needed(self) -> int:
        return 5

    @property
    def price_days(self) -> int:
        return self.without_books().window or sys.maxsize

    def without_books(self) -> Ensemble:
        """The price ensemble, with its own defaults where the user has kept these."""
        changed = changed_in(self, settings_of(Auto))
        return Ensemble(**{name: getattr(self, name) for name in changed})

    def fit(self, history: History) -> Fit:
        earlier = EarlierPrices.fit(self.without_books(), history)
        return replace(self._fit_books(history), earlier=earlier)

    def _fit_books(self, history: History) -> "_AutoFit":
        targets, whole = Targets.past(history), history.around.whole
        if whole is None:
            return self._fit(targets)[0]
        key = ("auto's lead", self, whole.key)
        fit, fitted = memo.remember(key, lambda: self._fit_whole(whole.history()))
        targets = with_whole_price(targets, whole, fitted[targets.like])
        return replace(self._fit(targets)[0], lead=_Lead(fit, key))

    def _fit_whole(self, history: History) -> tuple["_AutoFit", Floats]:
        """The fit, and its price (days, slots). A day without auctions keeps the latest price."""
        targets = Targets.past(history)
        fit, outlook = self._fit(targets)
        fitted = history.price.copy()
        fitted[targets.like] = fit.pricing.price(outlook)
        return fit, fitted

    def _fit(self, targets: Targets) -> tuple["_AutoFit", Outlook]:
        """The fit, and what it expects of the days that it learned from."""
        history = targets.history
        relevance = targets.relevance(self.half_life)
        weights = np.where(history.observed[targets.like].T, relevance, 0)
        scalers = Scalers.of(history)
        sides = _Sides(
            *(Components.fit(targets, side, relevance) for side in (history.supply, history.demand))
        )
        drivers = Drivers(targets, scalers)
        series = sides.series(history)
        dynamics, fitted = Dynamics.fit(targets, drivers, series, weights)
        # The price's weights are learned as well from every other node of the grid, and sooner.
        nodes = np.append(np.arange(0, len(history.grid) - 1, 2), len(history.grid) - 1)
        supply, demand = sides.curves(targets, series, fitted, nodes)
        pressure = dynamics.pressure(targets, drivers)
        outlook = Outlook(targets, nodes, supply - demand, fitted[..., -1], pressure)
        return _AutoFit(scalers, sides, series, dynamics, Pricing.fit(outlook, weights)), outlook

    def forecast(self, history: History, centre: Centre, record: Record) -> Forecast:
        """Add the reasons: how the price changes as the origin becomes the delivery day."""
        distant = [OTHER_ZONES] if history.around.covariates.shape[-1] else []
        forecast = super().forecast(history, centre, record)
        return replace(forecast, reasons=reasons(history, centre, distant))


@dataclass(frozen=True)
class _Sides:
    """Turns a history into series, and forecasts of those series back into curves."""

    supply: Components
    demand: Components

    def series(self, history: History, since: int = 0) -> Floats:
        """(days, slots, series): the scores of supply, those of demand, and the price."""
        supply, demand = history.supply[since:], history.demand[since:]
        scores = [self.supply.scores(supply), self.demand.scores(demand)]
        return np.concatenate([*scores, history.price[since:, :, None]], axis=-1, dtype=np.float32)

    def curves(
        self, targets: Targets, past: Floats, series: Floats, nodes: Ints
    ) -> tuple[Floats, Floats]:
        """Monotone supply and demand (rows, slots, nodes), for `series` after the `past` ones."""
        supply, demand = np.s_[..., :COMPONENTS], np.s_[..., COMPONENTS:-1]
        history = targets.history
        return monotone(
            self.supply.curves(targets, history.supply, past[supply], series[supply], nodes),
            self.demand.curves(targets, history.demand, past[demand], series[demand], nodes),
            in_place=True,
        )


@dataclass(frozen=True)
class _Lead:
    """The whole market's fit, which leads its zones', and the key that they share it under."""

    fit: "_AutoFit"
    key: Hashable

    def steps(self, whole: WholeMarket) -> Floats:
        """(steps, slots) the whole market's price, step by step."""
        key = (self.key, whole.key)
        return memo.remember(key, lambda: self.fit.predict(whole.history()).extras["steps"].T)


@dataclass(frozen=True)
class _AutoFit(Fit):
    """The curves' components, their dynamics, and the combination of prices.

    Attributes:
        series: `sides.series` of the days fitted, so that a forecast works out only later ones.
        lead: for a zone that has the whole market's price as a covariate.
        earlier: where prices reach further back than the books.
    """

    scalers: Scalers
    sides: _Sides
    series: Floats
    dynamics: Dynamics
    pricing: Pricing
    lead: _Lead | None = None
    earlier: EarlierPrices | None = None

    def predict(self, history: History) -> Prediction:
        targets, whole = Targets.step_by_step(history), history.around.whole
        if self.lead and whole:
            forecast = self.lead.steps(whole)[matching_steps(history, whole)]
            targets = with_whole_price(targets, whole, forecast)
        drivers = Drivers(targets, self.scalers)
        known = min(len(self.series), len(history) - 1)
        past = np.concatenate([self.series[:known], self.sides.series(history, since=known)])
        series = self.dynamics.predict(targets, drivers, past)
        nodes = np.arange(len(history.grid))
        supply, demand = self.sides.curves(targets, past, series, nodes)
        pressure = self.dynamics.pressure(targets, drivers)
        outlook = Outlook(targets, nodes, supply - demand, series[..., -1], pressure)
        steps = self.pricing.price(outlook)
        if self.earlier:
            steps = self.earlier.mixed(history, steps)

        slots = list(history.slots)
        price = steps[-1, slots]
        supply, demand, trades = supply[-1, slots], demand[-1, slots], ~idle(history)
        supply[trades], demand[trades] = shift_to_price(
            history.grid, supply[trades], demand[trades], price[trades]
        )
        return Prediction(
            supply=supply, demand=demand, price=price, extras={"steps": steps[:, slots].T}
        )

    def evidence(self, history: History, slot: int) -> list[Exhibit]:
        sides = (self.sides.supply, self.sides.demand)
        return [
            evidence.opinions(self.pricing, slot, self.earlier),
            evidence.memories(self.dynamics, slot),
            evidence.shapes(history, sides),
        ]
