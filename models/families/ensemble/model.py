"""The price ensemble: two robust regressions, small networks and a Gaussian process, averaged."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import ClassVar

import numpy as np

from curvedesk.models.families.ensemble.pressure import pressures
from curvedesk.data.arrays import Floats
from curvedesk.data.runtime import memo
from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.forecast import Centre, Forecast, Prediction, Record
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.settings import setting
from curvedesk.models.families.ensemble import evidence, process
from curvedesk.models.families.ensemble.days import LOOKBACK, Past, Targets
from curvedesk.models.families.ensemble.lesson import Lesson
from curvedesk.models.families.ensemble.network import Network
from curvedesk.models.families.ensemble.reasons import reasons
from curvedesk.models.families.ensemble.recent import Recent
from curvedesk.models.families.ensemble.ridges import DayRidge, PeriodRidge
from curvedesk.models.families.ensemble.terms import Summary

# A network is trained on every calendar day whose ordinal divides by this, from this many days on.
NETWORK_EVERY, NETWORK_DAYS = 14, 90
PROCESS, PERIODS, DAYS, NETWORKS = MEMBERS = (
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
        room = min(NETWORK_EVERY * self.networks, self.window // 4)
        span = self.window - room

        @cache
        def past(until: int) -> Past:
            return Past.of(history, span, until)

        latest = Lesson(past(len(history)), self.half_life)

        def lesson(until: int) -> Lesson:
            return latest if until == len(history) else Lesson(past(until), self.half_life)

        networks = tuple(self._networks(history, past, lesson))
        ridges = PeriodRidge.fit(latest), DayRidge.fit(latest)
        return EnsembleFit(*ridges, networks, latest.says, len(latest.weights))

    def _networks(
        self, history: History, past: Callable[[int], Past], lesson: Callable[[int], Lesson]
    ) -> Iterator[Network]:
        """The latest ones, each trained on the days up to its own calendar day.

        So a refit trains only one, and they still differ enough to be worth averaging.
        """
        origin = history.calendar.days[len(history) - 1].item().toordinal()
        counts = history.observed.any(axis=1).cumsum()
        for earlier in range(self.networks):
            age = origin % NETWORK_EVERY + earlier * NETWORK_EVERY
            until = len(history) - age
            if until < 1 or counts[until - 1] < NETWORK_DAYS:
                return

            def train(until: int = until, day: int = origin - age) -> Network:
                return Network.fit(lesson(until), np.random.default_rng([self.seed, day]))

            yield memo.remember(("network", self.seed, self.half_life, past(until).digest()), train)

    def forecast(self, history: History, centre: Centre, record: Record) -> Forecast:
        """Add the reasons: how the price changes as the origin becomes the delivery day."""
        forecast = super().forecast(history, centre, record)
        return replace(forecast, reasons=reasons(history, centre))


@dataclass(frozen=True)
class EnsembleFit(Fit):
    """The members that learn.

    Attributes:
        says: (covariates,) how much each counts, from 0 to 1.
        days: how many they learned from.
    """

    periods: PeriodRidge
    whole_days: DayRidge
    networks: tuple[Network, ...]
    says: Floats
    days: int

    @property
    def shares(self) -> dict[str, float]:
        """Each member's share in the mean. Those that learn most earn theirs last."""
        says = {name: say * self.days / (self.days + half) for name, (say, half) in SAYS.items()}
        if not self.networks:
            del says[NETWORKS]
        return {name: say / sum(says.values()) for name, say in says.items()}

    def opinions(self, history: History) -> tuple[Summary, dict[str, Floats]]:
        """Each member's price (steps, slots) on the common scale, for `Targets.step_by_step`."""
        recent = Recent(Targets.step_by_step(Past.of(history, LOOKBACK)))
        readings = pressures(recent)
        summary = Summary.of_recent(recent, readings)
        local = [process.expected(recent, reading, self.says) for reading in readings]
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
        """(steps, slots) the price, for `Targets.step_by_step`."""
        summary, opinions = self.opinions(history)
        mean = np.average(list(opinions.values()), axis=0, weights=list(self.shares.values()))
        return summary.in_price_units(mean)

    def predict(self, history: History) -> Prediction:
        steps = self.steps(history)[:, list(history.slots)]
        return Prediction(price=steps[-1], extras={"steps": steps.T})

    def evidence(self, history: History, slot: int) -> list[Exhibit]:
        summary, opinions = self.opinions(history)
        prices = {name: summary.in_price_units(scaled)[-1] for name, scaled in opinions.items()}
        return evidence.exhibits(history, slot, prices, self.shares, self.steps(history)[-1])
