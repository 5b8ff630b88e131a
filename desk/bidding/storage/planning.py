"""An asset's plan for one day, from a forecast. Nothing here reads that day's books."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market
from curvedesk.data.money import money_notes
from curvedesk.data.orders import Order
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk.bidding import order_files, pass_through
from curvedesk.desk.bidding.basis import Basis
from curvedesk.desk.bidding.storage.asset import Asset, Policy, energy_per_unit
from curvedesk.desk.bidding.tickets import SMALLEST, Step
from curvedesk.desk.forecast.covariates import Overrides
from curvedesk.desk.forecast.forecasting import DayForecast, day_forecast
from curvedesk.desk.jobs.tasks import Getter, run_now
from curvedesk.desk.zones import provenance
from curvedesk.models import catalogue
from curvedesk.models.bidding.best_order import worst_mean
from curvedesk.models.bidding.storage.battery import Battery
from curvedesk.models.bidding.storage.limits import best_limits
from curvedesk.models.bidding.storage.objective import Objective, path_weights
from curvedesk.models.bidding.storage.payoffs import AnyPrice
from curvedesk.models.bidding.storage.planner import best_trades
from curvedesk.models.bidding.storage.responses import AtPrices, OnCurves, Response
from curvedesk.models.bidding.storage.settlement import Fills, Settled, settled
from curvedesk.models.contract.forecast import paths_of
from curvedesk.models.uncertainty import fans

# The usual penalty, as a share of the day's mean absolute forecast price.
PENALTY_SHARE = 0.5
DEFAULT_PENALTY = "half the day's mean forecast price"


@dataclass(frozen=True)
class Prospect:
    """What a day's auctions are expected to do with an order, in some of its `periods`."""

    basis: Basis
    forecast: DayForecast
    periods: Ints

    @classmethod
    def of(
        cls,
        snapshot: Snapshot,
        day: date,
        model: str,
        share: float | None,
        get: Getter = run_now,
        *,
        overrides: Overrides | None = None,
    ) -> Self:
        """All periods that `model` forecasts. `share` is the pass-through, as in `Basis.of`."""
        energy_per_unit(snapshot, day)
        forecast = get(day_forecast, snapshot.market.place, day, model, overrides=overrides)
        through = pass_through.in_force(snapshot, day, share, get)
        return cls(Basis(snapshot, day, through, forecast), forecast, forecast.periods)

    @property
    def has_curves(self) -> bool:
        """Whether the forecast says what an order does to the price."""
        return self.forecast.by_slot.supply is not None

    @cached_property
    def prices(self) -> Floats:
        """(1 + paths, periods) the forecast price and its paths, before any order."""
        by_slot = self.forecast.by_slot
        return np.vstack([by_slot.price, by_slot.price_paths])[:, self._slots].astype(float)

    @cached_property
    def response(self) -> Response:
        """The forecast's curves, or else its prices."""
        if not self.has_curves:
            return AtPrices(self.prices)
        _, curves = next(self.basis.batches(self.periods.tolist()))
        return OnCurves(curves, self.basis.market, self.basis.through)

    @cached_property
    def any_price(self) -> AnyPrice:
        """The cap and the floor. For a missing one, a round price far beyond every bid seen."""
        market, grid = self.basis.market, self.forecast.by_slot.grid
        furthest = max(np.abs(grid).max(), np.abs(self.prices).max(), 1)
        far = 10.0 ** math.ceil(math.log10(2 * furthest))
        return {
            "buy": far if market.cap is None else market.cap,
            "sell": -far if market.floor is None else market.floor,
        }

    @property
    def usual_penalty(self) -> float:
        """The penalty unless one is given."""
        return float(f"{PENALTY_SHARE * np.abs(self.prices[0]).mean():.2g}")

    def battery(self, asset: Asset) -> Battery:
        """The asset's limits in these periods."""
        return asset.battery(self.basis.snapshot, self.basis.day, self.periods)

    def objective(self, risk: float = 0) -> Objective:
        """What to maximise over the forecast's paths."""
        if (past := self.forecast.replayed) is None:
            return Objective(risk)
        real_errors = (past.actual_price - past.price)[:, self._slots]
        return Objective(risk, path_weights(self.prices[1:] - self.prices[0], real_errors))

    def trades(self, response: Response, battery: Battery, objective: Objective) -> Floats | None:
        """(periods,) the best trades if the auctions were to answer as `response`."""
        return best_trades(response, battery, self.any_price, objective)

    def loosest(self, trades: Floats) -> Floats:
        """(periods,) the limits with which `trades` take any price."""
        return np.where(trades >= 0, self.any_price["buy"], self.any_price["sell"])

    @property
    def _slots(self) -> Ints:
        return self.forecast.index[np.isin(self.forecast.periods, self.periods)]


@dataclass(frozen=True)
class StoragePlan:
    """A day's orders for an asset, and what they should bring.

    Attributes:
        trades: (periods,) what each buys, or if negative sells.
        limits: (periods,) their limit prices.
        penalty: the one in force.
    """

    prospect: Prospect
    asset: Asset
    policy: Policy
    battery: Battery
    trades: Floats
    limits: Floats
    penalty: float

    @classmethod
    def of(cls, prospect: Prospect, asset: Asset, policy: Policy) -> Self:
        """The best plan over the forecast's paths."""
        battery, response = prospect.battery(asset), prospect.response
        objective = prospect.objective(policy.risk)
        trades = prospect.trades(response, battery, objective)
        if trades is None:
            start, end = asset.ends
            raise CurvedeskError(
                f"The books forecast for {prospect.basis.day} are too thin to take the charge from "
                f"{start:g} at the start to {end:g} at the end. Bring the two closer."
            )
        penalty = prospect.usual_penalty if policy.penalty is None else policy.penalty
        limits = prospect.loosest(trades)
        if policy.limits:
            limits = best_limits(
                response, battery, trades, prospect.any_price, penalty=penalty, objective=objective
            )
        return cls(prospect, asset, policy, battery, trades, limits, penalty)

    @property
    def orders(self) -> dict[int, list[Order]]:
        """The order of each period that has one."""
        columns = (self.prospect.periods.tolist(), self.trades.tolist(), self.limits.tolist())
        return {
            period: [Order("buy" if trade > 0 else "sell", abs(trade), limit)]
            for period, trade, limit in zip(*columns, strict=True)
            if trade
        }

    def orders_table(self) -> pd.DataFrame:
        """Columns date, period, side, price and quantity."""
        return order_files.orders_table(self.orders, self.prospect.basis.day)

    def steps(self) -> list[Step]:
        """The orders for a ticket. Equal ones in a run of periods make one step."""
        runs: list[tuple[Order, int, int]] = []
        for period, (order,) in self.orders.items():
            if runs and runs[-1][0] == order and runs[-1][2] == period - 1:
                runs[-1] = (order, runs[-1][1], period)
            elif order.quantity >= SMALLEST:
                runs.append((order, period, period))
        return [
            Step(*order, periods=str(first) if first == last else f"{first}-{last}")
            for order, first, last in runs
        ]

    def table(self) -> pd.DataFrame:
        """One row a period.

        `base_price` is the forecast before the plan and `price` after it, each with its `_q05` and
        `_q95`. `buy` and `sell` are the order's quantity, `limit` its price, and `fill_probability`
        the share of paths on which all of it fills. `charge` is the energy held at the period's end
        if every order fills.
        """
        prospect, columns = self.prospect, dict[str, Floats]()
        for name, rows in (("base_price", prospect.prices), ("price", self._fills.price[..., 0])):
            low, high = fans.quantiles(rows[1:], (0.05, 0.95))
            columns |= {name: rows[0], f"{name}_q05": low, f"{name}_q95": high}
        filled = np.isclose(paths_of(self._fills.traded[..., 0]), self.trades).mean(axis=0)
        unit = energy_per_unit(prospect.basis.snapshot, prospect.basis.day)
        columns |= {
            "buy": self.trades.clip(min=0),
            "sell": (-self.trades).clip(min=0),
            "limit": np.where(self.trades != 0, self.limits, np.nan),
            "fill_probability": np.where(self.trades != 0, filled, np.nan),
            "charge": self.battery.charges(self.trades) * unit,
        }
        table = pd.DataFrame(columns).round(6) + 0.0
        table.insert(0, "period", prospect.periods)
        return table

    @property
    def profits(self) -> Floats:
        """(paths,) the day's profit in `basis.money`; NaN where the prices' unit is unknown."""
        return paths_of(self._settled.profit[:, 0]) * self.prospect.basis.money.factor

    def day(self) -> dict[str, float]:
        """The whole day. `worst_profit` is the mean of the worst 5%; bought and sold are energy."""
        basis, profits = self.prospect.basis, self.profits
        low, high = fans.quantiles(profits if len(profits) > 1 else profits[:0], (0.05, 0.95))
        unit, sold = energy_per_unit(basis.snapshot, basis.day), (-self.trades).clip(min=0).sum()
        figures = {
            "expected_profit": profits.mean(),
            "profit_q05": low,
            "profit_q95": high,
            "worst_profit": worst_mean(profits),
            "bought": self.trades.clip(min=0).sum() * unit,
            "sold": sold * unit,
            "cycles": sold / (self.battery.most - self.battery.least),
            "shortfall_probability": (paths_of(self._settled.shortfall) > 0).mean(),
        }
        return {name: float(value) + 0.0 for name, value in figures.items()}

    @property
    def assumptions(self) -> list[str]:
        """What the plan takes for granted about its impact, a sentence each."""
        prospect, basis = self.prospect, self.prospect.basis
        if not prospect.has_curves:
            return [price_taker_note(prospect.forecast.spec, basis.snapshot)]
        periods, origin = prospect.periods.tolist(), prospect.forecast.origin
        typed = self.policy.pass_through is not None
        return [
            *provenance.what_is_held_fixed(basis.snapshot, basis.day, periods, origin),
            pass_through.describe(basis.through, basis.market.quantity_unit, typed=typed),
        ]

    @property
    def notes(self) -> list[str]:
        """The assumptions, and what else to know of the plan. The forecast has notes of its own."""
        prospect, basis, notes = self.prospect, self.prospect.basis, self.assumptions
        if self.policy.limits:
            notes.append(penalty_note(basis.market, self.policy.penalty, self.penalty))
        if len(prospect.prices) == 1 and (self.policy.risk or self.policy.limits):
            notes.append("The forecast has no range yet, so risk and limits rest on one outcome.")
        if not self.trades.any():
            notes.append(f"No trade is worth making on {basis.day}, so the asset rests.")
        return [*notes, *money_notes(basis.market)]

    @cached_property
    def _fills(self) -> Fills:
        return Fills.of(self.prospect.response, self.trades[:, None], self.limits[:, None])

    @cached_property
    def _settled(self) -> Settled:
        return settled(self._fills, self.battery, self.penalty)


def price_taker_note(spec: str, snapshot: Snapshot) -> str:
    """Says that a forecast of the price alone knows nothing of an order's impact."""
    cause = f"{catalogue.name_of(spec)} forecasts only the price"
    remedy = "A curve model, such as auto, allows for its impact."
    if not snapshot.has_books or catalogue.build(spec).has_curves:
        cause = f"The forecast for {snapshot.market.title} is from prices alone"
        remedy = "With bids imported, it would allow for its impact."
    return (
        f"{cause}, so the plan is a price-taker's: it assumes that its orders fill and move no "
        f"price. {remedy}"
    )


def penalty_note(market: Market, given: float | None, used: float | None = None) -> str:
    """Says how a shortfall is settled. `used` is the default penalty, if it is one number."""
    amount = DEFAULT_PENALTY
    if given is not None:
        amount = market.with_price_unit(f"{given:g}")
    elif used is not None:
        amount = f"{market.with_price_unit(f'{used:g}')}, {DEFAULT_PENALTY}"
    return (
        f"What the asset cannot deliver or take is settled at the price and a penalty of {amount}."
    )
