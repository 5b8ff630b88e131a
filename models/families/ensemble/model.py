"""The price ensemble: two robust regressions, small networks and a Gaussian process, averaged."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import ClassVar

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.runtime import memo
from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.forecast import Centre, Forecast, Prediction, Record
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.settings import setting
from curvedesk.models.families.ensemble import evidence, process
from curvedesk.models.families.ensemble.covariates import chosen
from curvedesk.models.families.ensemble.days import LOOKBACK, Past, Targets
from curvedesk.models.families.ensemble.lesson import Lesson
from curvedesk.models.families.ensemble.network import Network
from curvedesk.models.families.ensemble.pressure import pressures
from curvedesk.models.families.ensemble.recent import Recent
from curvedesk.models.families.ensemble.ridges import DayRidge, PeriodRidge
from curvedesk.models.families.ensemble.terms import Summary

# A network is trained on every calendar day whose ordinal divides by this, from this many days on.
NETWORK_EVERY, NETWORK_DAYS = 14, 90
PROCESS, PERIODS, DAYS, NETWORKS = (
    "The last two weeks alone",
    "Regression by period",
    "Regression on whole days",
    "Neural networks",
)
# Each member's say with a long history, and the days of history with which it has half of that.
SAYS = {PROCESS: (0.2, 0), PERIODS: (0.2, 30), DAYS: (0.2, 120), NETWORKS: (0.4, 120)}
# A member's price stays within this of the last weeks' prices, on the common scale.
FURTHEST = 1.0


@dataclass(frozen=True, kw_only=True)
class Ensemble(Model):
    """The mean of four differently built opinions of the price.

    It always learns from every slot, whichever are asked for. See docs/methods/ensemble.md.
    """

    has_curves: ClassVar[bool] = False
    uses_covariates: ClassVar[bool] = True
    uses_surroundings: ClassVar[bool] = True

    window: int = 1500
    half_life: int = setting(
        1200, "Days after which an auction counts half as much in the fit.", low=7, high=10_000
    )
    networks: int = setting(
        4, "How many neural networks to average; one is trained every two weeks.", high=12
    )

    @property
    def days_needed(self) -> int:
        return 5

    def fit(self, history: History) -> "EnsembleFit":
        # Every lesson leaves room at the window's start, so that an earlier network's days are all
        # still there, and it is found in the cache.
        span = max(self.window - NETWORK_EVERY * self.networks, min(self.window, NETWORK_DAYS))

        columns = chosen(history)

        @cache
        def past(until: int) -> Past:
            return Past.of(history, columns, span, until)

        @lru_cache(maxsize=1)
        def lesson(until: int) -> Lesson:
            return Lesson(past(until), self.half_life)

        def regressions() -> EnsembleFit:
            latest = lesson(len(history))
            ridges = PeriodRidge.fit(latest), DayRidge.fit(latest)
            return EnsembleFit(*ridges, (), columns, len(latest.weights))

        def network(until: int) -> Network:
            day = past(until).dates[-1].item().toordinal()
            return Network.fit(lesson(until), np.random.default_rng([self.seed, day]))

        def key(part: str, until: int) -> tuple[Hashable, ...]:
            return (f"ensemble's {part}", self.seed, self.half_life, past(until).digest())

        fit = memo.remember(key("regressions", len(history)), regressions)
        networks = [
            memo.remember(key("network", until), partial(network, until))
            for until in self._network_days(history)
        ]
        return replace(fit, networks=tuple(networks))

    def _network_days(self, history: History) -> list[int]:
        """How many of the history's days each network knows, the latest network first.

        Each stops at a calendar day of its own. So a refit trains only one, and they differ enough
        to be worth averaging.
        """
        origin = history.calendar.days[len(history) - 1].item().toordinal()
        ends = len(history) - origin % NETWORK_EVERY - NETWORK_EVERY * np.arange(self.networks)
        auction_days = np.flatnonzero(history.observed.any(axis=1))
        return [end for end in ends.tolist() if (auction_days < end).sum() >= NETWORK_DAYS]

    def forecast(self, history: History, centre: Centre, record: Record) -> Forecast:
        """Add the reasons: how the price changes as the origin becomes the delivery day."""
        forecast = super().forecast(history, centre, record)
        return replace(forecast, reasons=evidence.reasons(history, centre))


@dataclass(frozen=True)
class EnsembleFit(Fit):
    """The members that learn.

    Attributes:
        columns: those of the covariates that they read.
        days: how many they learned from.
    """

    periods: PeriodRidge
    whole_days: DayRidge
    networks: tuple[Network, ...]
    columns: Ints
    days: int

    @property
    def shares(self) -> dict[str, float]:
        """Each member's share in the mean. Those that learn most earn theirs last."""
        says = {name: say * self.days / (self.days + half) for name, (say, half) in SAYS.items()}
        if not self.networks:
            del says[NETWORKS]
        return {name: say / sum(says.values()) for name, say in says.items()}

    def recent(self, history: History) -> Recent:
        """The weeks before the delivery day, for `Targets.step_by_step`."""
        return Recent(Targets.step_by_step(Past.of(history, self.columns, LOOKBACK)))

    def opinions(self, recent: Recent) -> tuple[Summary, dict[str, Floats]]:
        """Each member's price (steps, slots) on the common scale."""
        readings = pressures(recent)
        summary = Summary.of_recent(recent, readings)
        local = [process.expected(recent, reading) for reading in readings]
        found = {
            PROCESS: np.mean(local, axis=0),
            PERIODS: self.periods(summary),
            DAYS: self.whole_days(summary),
        }
        if self.networks:
            found[NETWORKS] = np.mean([network(summary) for network in self.networks], axis=0)
        low, high = recent.price.min() - FURTHEST, recent.price.max() + FURTHEST
        return summary, {name: price.clip(low, high) for name, price in found.items()}

    def steps(self, history: History) -> Floats:
        """(steps, slots) the price, in the steps that `evidence.reasons` explains."""
        summary, opinions = self.opinions(self.recent(history))
        mean = np.average(list(opinions.values()), axis=0, weights=list(self.shares.values()))
        is_read = np.isin(np.arange(len(history.covariate_names)), self.columns)
        return summary.in_price_units(mean)[np.cumsum([False, True, *is_read])]

    def predict(self, history: History) -> Prediction:
        steps = self.steps(history)[:, list(history.slots)]
        return Prediction(price=steps[-1], extras={"steps": steps.T})

    def evidence(self, history: History, slot: int) -> list[Exhibit]:
        summary, opinions = self.opinions(recent := self.recent(history))
        prices = {name: summary.in_price_units(scaled)[-1] for name, scaled in opinions.items()}
        price = self.steps(history)[-1]
        found = evidence.opinions(history, slot, prices, self.shares, price)
        if len(self.columns):
            found.append(evidence.revealed_curve(history, recent, price))
        if len(self.columns) < len(history.covariate_names):
            found.append(evidence.covariates_read(history, self.columns))
        return found
