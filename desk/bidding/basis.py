"""The curves that orders are tried on: a forecast's paths, or a day's real books."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from curvedesk.data.curves import Curves
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market
from curvedesk.data.money import Money, money_of
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk.auctions import needs_bids
from curvedesk.desk.bidding import pass_through
from curvedesk.desk.forecast.covariates import Overrides
from curvedesk.desk.forecast.forecasting import DayForecast, day_forecast
from curvedesk.desk.jobs.tasks import Getter, run_now
from curvedesk.models import catalogue
from curvedesk.models.bidding.pass_through import PassThrough
from curvedesk.models.uncertainty.curve_paths import exact_paths


def check_has_curves(spec: str) -> None:
    """Refuse a model of the price alone."""
    if not catalogue.build(spec).has_curves:
        raise CurvedeskError(
            f"{catalogue.name_of(spec)} forecasts only the price, so a bid has no curves to join. "
            "Choose a curve model, such as auto."
        )


@dataclass(frozen=True)
class Basis:
    """A day's curves, and how much of an order moves them. Without a `forecast` they are real.

    In every batch the first curve is the centre, and the rest are the sample paths. A real book,
    like a forecast without a fan, is its own only path.
    """

    snapshot: Snapshot
    day: date
    through: PassThrough
    forecast: DayForecast | None = None

    @classmethod
    def of(
        cls,
        snapshot: Snapshot,
        day: date,
        model: str | None,
        share: float | None,
        *,
        periods: Sequence[int] | None = None,
        overrides: Overrides | None = None,
        get: Getter = run_now,
    ) -> Self:
        """A day's forecast by `model`, or without one its real books.

        Args:
            share: the pass-through; None for the market's own.
            periods, overrides: as in `day_forecast`.
        """
        place, forecast = snapshot.market.place, None
        needs_bids(snapshot, "Trying a bid")
        if model is not None:
            check_has_curves(model)
            forecast = get(day_forecast, place, day, model, periods=periods, overrides=overrides)
            forecast.check_has_curves()
        return cls(snapshot, day, pass_through.in_force(snapshot, day, share, get), forecast)

    @property
    def market(self) -> Market:
        """The market, with the day's floor and cap."""
        return self.snapshot.market.on(self.day)

    @property
    def money(self) -> Money:
        """What a price times a quantity comes to in one period."""
        return money_of(self.market, self.snapshot.resolution(self.day))

    @property
    def periods(self) -> list[int]:
        """The periods that have curves."""
        return self.forecast.periods.tolist() if self.forecast else self.snapshot.periods(self.day)

    def curves(self, period: int) -> Curves:
        """One period's batch (1 + paths,), or (1,) if the centre is the only path."""
        return next(self.batches([period]))[1][:, 0]

    def batches(self, periods: Sequence[int]) -> Iterator[tuple[Sequence[int], Curves]]:
        """Periods that share their nodes, with their curves (1 + paths, periods)."""
        if self.forecast is None:
            yield from (([n], self.snapshot.book(self.day, n)[None, None]) for n in periods)
            return
        by_slot = self.forecast.by_slot
        index = self.forecast.index[[self.forecast.position(period) for period in periods]]
        assert by_slot.supply is not None and by_slot.demand is not None
        sides = [by_slot.supply[None, index], by_slot.demand[None, index]]
        if by_slot.paths:
            sides = [*map(np.concatenate, zip(sides, exact_paths(by_slot, index), strict=True))]
        yield periods, Curves.from_grid(by_slot.grid, *sides)
