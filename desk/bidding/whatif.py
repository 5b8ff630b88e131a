"""Try a scenario. The screen, the command and the API all come through `Trial`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial
from typing import Self

import numpy as np
import pandas as pd

from curvedesk.data.calendar import DAY, as_day, day_range, periods_in_words, periods_text
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Place
from curvedesk.data.money import money_notes
from curvedesk.data.orders import Block
from curvedesk.data.runtime import progress
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import auctions, workspace
from curvedesk.desk.bidding import pass_through, tickets
from curvedesk.desk.bidding.basis import Basis, check_has_curves
from curvedesk.desk.bidding.effect import Effect
from curvedesk.desk.bidding.scenarios import Scenario
from curvedesk.desk.forecast.failure import attempt
from curvedesk.desk.forecast.forecaster import Case, Forecaster
from curvedesk.desk.forecast.forecasting import delay_notes, delivery_day, make_forecast, minutes_of
from curvedesk.desk.forecast.leaks import models_leak_notes
from curvedesk.desk.suspects.notes import stored_notes
from curvedesk.desk.zones import provenance
from curvedesk.models.contract.forecast import paths_of

COLUMNS = ["date", "period", "base_price", "price", "filled"]
MANIPULATION = (
    "This bid is on the opposite side to your position. Orders placed to move the price can be "
    "market manipulation."
)


@dataclass(frozen=True)
class Trial:
    """A scenario on one day's curves."""

    scenario: Scenario
    basis: Basis
    blocks: list[Block]
    effect: Effect

    @classmethod
    def of(cls, scenario: Scenario, basis: Basis, period: int = 1) -> Self:
        """Clear the day with the scenario's steps. Those that name no period bid in `period`."""
        placing = scenario.steps, period, basis.periods
        blocks = tickets.blocks_of(*placing)
        return cls(scenario, basis, blocks, Effect.of(basis, tickets.by_period(*placing), blocks))

    def table(self) -> pd.DataFrame:
        """One row a period, with the columns of `Effect.table`."""
        return self.effect.table(self.scenario.stake)

    def day(self) -> dict[str, float]:
        """All periods together, as `Effect.day` gives them."""
        return self.effect.day(self.scenario.stake)

    @property
    def assumptions(self) -> list[str]:
        """What the result takes for granted, a sentence each."""
        typed, unit = self.scenario.pass_through is not None, self.basis.market.quantity_unit
        basis = self.basis
        origin = basis.forecast.origin if basis.forecast else None
        fixed = provenance.what_is_held_fixed(
            basis.snapshot, basis.day, self.effect.periods, origin
        )
        return [*fixed, pass_through.describe(basis.through, unit, typed=typed)]

    @property
    def block_notes(self) -> list[str]:
        """For each block, whether it fills, and on a forecast its chance."""
        notes = []
        for block, accepted in zip(self.blocks, self.effect.accepted.T, strict=True):
            fate = "fills" if accepted[0] else "does not fill"
            if self.basis.forecast:
                fate += f" on the forecast; its chance is {paths_of(accepted).mean():.0%}"
            notes.append(
                f"The block to {block.side} {block.quantity:,.12g} at {block.price:.12g} in "
                f"{periods_in_words(block.periods)} {fate}."
            )
        return notes

    @property
    def warnings(self) -> list[str]:
        """What the trader should think twice about."""
        stake, steps = self.scenario.stake, self.scenario.steps
        opposed = any(stake.opposes(step.side) and not step.withdraw for step in steps)
        return [MANIPULATION] if opposed else []


def run(
    place: Place,
    scenario: Scenario,
    first: date | str | None,
    last: date | str | None,
    *,
    model: str | None,
    detail: bool,
) -> pd.DataFrame:
    """The scenario on `first`, or from there to `last`; on the real books if `model` is None."""
    snapshot, periods = workspace.open_market(place), tickets.periods_named(scenario.steps)
    auctions.needs_bids(snapshot, "What-if")
    days = days_asked(snapshot, first, last, model)
    minutes_of(snapshot, max(days, key=lambda day: len(snapshot.minutes(day))), periods)
    tables, notes = [], auctions.data_notes(snapshot)
    if len(days) == 1:
        basis = Basis.of(snapshot, days[0], model, scenario.pass_through, periods=periods)
        trial = Trial.of(scenario, basis)
        trials: Iterable[Trial] = [trial]
        notes += [*(basis.forecast.notes if basis.forecast else ()), *trial.block_notes]
    else:
        trials = _day_by_day(snapshot, scenario, days, model)
        if model:
            notes += models_leak_notes(snapshot, [model], days[0], days[-1])
            notes += delay_notes(snapshot.market)
    for trial in trials:
        tables.append(trial.table().assign(date=pd.Timestamp(trial.basis.day)))
    if not tables:
        raise CurvedeskError(
            f"{snapshot.market.title} has no auction in those periods. Choose others."
        )
    table = pd.concat(tables, ignore_index=True)
    more = [name for name in table if name not in COLUMNS] if detail else []
    table = table[COLUMNS + more]
    if detail:
        notes += money_notes(snapshot.market)
    if model is None:
        table = provenance.marked(snapshot, table)
        notes += provenance.notes(snapshot, days[0], days[-1])
        notes += stored_notes(snapshot, days[0], days[-1])
    table.attrs["notes"] = list(dict.fromkeys([*notes, *trial.assumptions, *trial.warnings]))
    return table


def days_asked(
    snapshot: Snapshot,
    first: date | str | None,
    last: date | str | None,
    model: str | None,
) -> list[date]:
    """The days to bid on: `first`, or from there to `last`. Without a model they must be past."""
    if model is None:
        if last is None:
            first = last = snapshot.last_held_day if first is None else first
        return auctions.days_between(snapshot, first, last)
    if last is None:
        return [delivery_day(snapshot, first)]
    end = as_day(last)
    start = _default_start(snapshot, end, model) if first is None else as_day(first)
    if end <= snapshot.last_held_day or start > end:
        return auctions.days_between(snapshot, start, end)
    span = day_range(max(start, snapshot.last_held_day + DAY), end)
    coming = span[np.is_busday(span, snapshot.week(end))].tolist()
    return [
        day for day in snapshot.days_until(snapshot.last_held_day) if day >= start
    ] + coming or [end]


def _default_start(snapshot: Snapshot, end: date, model: str) -> date:
    """Up to a coming day, the default date. Up to a past one, the first that can be forecast."""
    if end > snapshot.last_held_day:
        return min(snapshot.next_day, end)
    forecaster = Forecaster(snapshot, model)
    cases = (attempt(forecaster.case, day) for day in snapshot.days_until(end))
    return next((case.day for case in cases if isinstance(case, Case)), end)


def _day_by_day(
    snapshot: Snapshot, scenario: Scenario, days: list[date], model: str | None
) -> Iterator[Trial]:
    """The trial of each day that has one of the periods. A period that a day lacks is left out.

    The days share their forecasters, and no day's paths are kept: a year's would fill the cache.
    """
    if model is not None:
        check_has_curves(model)
    named, forecaster_for = (
        tickets.periods_named(scenario.steps),
        cache(partial(Forecaster, snapshot)),
    )
    for day in progress.track(days, "Trying the bid"):
        periods = named and [n for n in named if n <= len(snapshot.minutes(day))]
        if periods == []:
            continue
        with progress.listening(None):
            basis = Basis.of(snapshot, day, None, scenario.pass_through)
            if model is not None:
                forecaster = forecaster_for(model, minutes_of(snapshot, day, periods))
                forecast = make_forecast(forecaster, forecaster.case(day), periods)
                basis = replace(basis, forecast=forecast)
        every, steps = sorted({*basis.periods, *(named or ())}), []
        for step in scenario.steps:
            if own := [n for n in step.periods_of(1, every) if n in basis.periods]:
                steps.append(replace(step, periods=periods_text(own)))
        if steps:
            yield Trial.of(replace(scenario, steps=steps), basis)
