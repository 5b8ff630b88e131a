"""Rolling-origin backtests: forecast each past day from the days before it.

Every day's result is cached by itself, so a cancelled run resumes and a new day costs one day.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial
from itertools import groupby
from typing import Any

import pandas as pd

from curvedesk.data.calendar import as_day
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Place
from curvedesk.data.runtime import progress
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import auctions, workspace
from curvedesk.desk.evaluation.scored import Scored, rows_of, score_forecast, score_kept
from curvedesk.desk.evaluation.specs import shortest
from curvedesk.desk.evaluation.stored import is_stored, stored_forecasts
from curvedesk.desk.forecast.cases import Case, made_like
from curvedesk.desk.forecast.failure import Failure, attempt
from curvedesk.desk.forecast.forecaster import Forecaster, model_for
from curvedesk.desk.forecast.forecasting import delay_notes, make_forecast, minutes_of
from curvedesk.desk.forecast.leaks import models_leak_notes
from curvedesk.desk.jobs.parts import can_spread, run_parts
from curvedesk.desk.jobs.tasks import Task, task
from curvedesk.desk.suspects.notes import scoring_notes
from curvedesk.desk.suspects.trust import trusted
from curvedesk.models import catalogue
from curvedesk.models.contract.schedule import check_horizon

NAIVE = "naive"
MAX_MODELS = 40
# A part holds the days between two refits, but at least this many, to be worth a worker's time.
SHORTEST_PART = 14
# Refits lie at most a year apart, so a longer part is not one of ours.
LONGEST_PART = 366 + SHORTEST_PART


@dataclass(frozen=True)
class Plan:
    """What to backtest, checked.

    Attributes:
        snapshot: the market without its suspect data, against which nothing is scored.
        periods: None for all.
        span: the first and last stored day asked for, which may be suspect and so not in `days`.
    """

    snapshot: Snapshot
    days: list[date]
    specs: list[str]
    periods: list[int] | None
    horizon: int
    span: tuple[date, date]

    @classmethod
    def of(
        cls,
        place: Place,
        first: date | str | None,
        last: date | str | None,
        models: Sequence[str],
        periods: Sequence[int] | None = None,
        horizon: int = 1,
    ) -> "Plan":
        """Check a request."""
        if not 1 <= len(models) <= MAX_MODELS:
            raise CurvedeskError(f"Choose 1 to {MAX_MODELS} models to backtest.")
        check_horizon(horizon)
        as_stored = _market_for(place, first, last, models)
        asked, snapshot = auctions.days_between(as_stored, first, last), trusted(as_stored)
        span = asked[0], asked[-1]
        if not (days := [day for day in asked if day in snapshot]):
            raise CurvedeskError(
                " ".join(["No day can be scored.", *scoring_notes(snapshot, *span)])
            )
        minutes_of(snapshot, max(days, key=lambda day: len(snapshot.minutes(day))), periods)
        specs = list(dict.fromkeys(map(shortest, models)))
        chosen = None if periods is None else sorted(set(periods))
        plan = cls(snapshot, days, specs, chosen, max(horizon, snapshot.shortest_horizon), span)
        for spec in plan.models:
            model_for(snapshot.books_or_prices, spec)  # Says so if it needs bids.
        for spec in filter(is_stored, specs):
            if not next(plan.results(spec), None):
                raise CurvedeskError(stored_forecasts(snapshot, spec).absence())
        return plan

    @property
    def models(self) -> list[str]:
        """The specs that must be computed, as opposed to read from the store."""
        return [spec for spec in self.specs if not is_stored(spec)]

    def with_naive(self) -> "Plan":
        """With `naive` added, since every relative score is measured against it."""
        return replace(self, specs=list(dict.fromkeys([*self.specs, NAIVE])))

    def key(self, kind: str) -> tuple[Any, ...]:
        """A cache key that holds everything the whole backtest depends on."""
        snapshot = self.snapshot
        tables = [snapshot.table_version(table) for table in ("covariates", "profiles")]
        notes = sorted(
            (topic, note) for topic, note in snapshot.notes.items() if "covariate" in topic
        )
        books = [own.digest(self.days[-1]) for own in (snapshot, snapshot.without_books)]
        if snapshot.market.zone is not None:
            # It learns from the rest of its market too. A table's version covers all zones.
            books.append(snapshot.whole.digest(self.days[-1]))
            tables.append(snapshot.table_version("prices"))
        stored = [
            stored_forecasts(snapshot, spec).fingerprint(self.days[0], self.days[-1])
            for spec in filter(is_stored, self.specs)
        ]
        data = (
            snapshot.market,
            books,
            tables,
            notes,
            stored,
            [*map(catalogue.code_of, self.models)],
        )
        return (kind, data, self.days[0], self.days[-1], self.specs, self.periods, self.horizon)

    def notes(self) -> list[str]:
        """What every table of a backtest must say of its data."""
        return [*auctions.data_notes(self.snapshot), *self.delay_notes(), *self.suspect_notes()]

    def suspect_notes(self) -> list[str]:
        """Names the suspect auctions among the days asked for."""
        return scoring_notes(self.snapshot, *self.span)

    def delay_notes(self) -> list[str]:
        """Says so if the books come late."""
        return delay_notes(self.snapshot.market)

    def leak_notes(self) -> list[str]:
        """A warning if any of the models uses a covariate that gives the price away."""
        return models_leak_notes(self.snapshot, self.models, self.days[0], self.days[-1])

    def arguments(self, spec: str, days: Sequence[date]) -> tuple[Any, ...]:
        """The arguments of a task on some of the days."""
        return self.snapshot.market.place, days[0], days[-1], [spec], self.periods, self.horizon

    def cases(self, spec: str) -> Iterator[tuple[date, Forecaster]]:
        """Each day that has one of the periods, with the forecaster for its times of day."""
        forecaster_for = cache(partial(Forecaster, self.snapshot, spec))
        for day in self.days:
            periods = self.periods and [n for n in self.periods if n in self.snapshot.periods(day)]
            if periods != []:
                yield day, forecaster_for(minutes_of(self.snapshot, day, periods)).on(day)

    def results(
        self, spec: str, like: Case | None = None
    ) -> Iterator[tuple[date, Scored | Failure]]:
        """Each day's result, or the reason why the model failed on it.

        Args:
            like: use no covariate that this forecast lacks.
        """
        if is_stored(spec):
            yield from self._stored_results(spec)
            return
        for day, forecaster in self.cases(spec):
            case = attempt(forecaster.case, day, self.horizon)
            if isinstance(case, Failure):
                yield day, case
                continue
            case = made_like(case, like) if like else case
            actual = self.snapshot.without_books.digest(day)
            key = (*forecaster.key("scored", case), actual, self.periods)
            yield day, workspace.cache().remember(key, partial(self._score, forecaster, case))

    def _score(self, forecaster: Forecaster, case: Case) -> Scored | Failure:
        with progress.listening(None):
            day = attempt(make_forecast, forecaster, case, self.periods, curve_paths=False)
        return day if isinstance(day, Failure) else score_forecast(self.snapshot, day)

    def _stored_results(self, spec: str) -> Iterator[tuple[date, Scored | Failure]]:
        """A day for which nothing is stored is no failure, and is left out."""
        stored = stored_forecasts(self.snapshot, spec)
        for day in self.days:
            found = attempt(stored.forecast, day, self.horizon)
            if isinstance(found, Failure):
                yield day, found
            elif found:
                yield day, score_kept(self.snapshot, day, found, self.periods)


def _market_for(
    place: Place, first: date | str | None, last: date | str | None, specs: Sequence[str]
) -> Snapshot:
    """With the days that have only prices, if some are asked for and no model needs bids."""
    market = workspace.open_market(place)
    models = [catalogue.build(spec) for spec in map(shortest, specs) if not is_stored(spec)]
    if not all(model.without_books() for model in models):
        return market
    return market.covering(*(None if end is None else as_day(end) for end in (first, last)))


@dataclass(frozen=True)
class Forecasts:
    """A backtest's rows.

    Attributes:
        prices: columns model, `COLUMNS` and crps.
        failures: columns model, date and reason.
    """

    prices: pd.DataFrame
    failures: pd.DataFrame


def run(plan: Plan) -> Forecasts:
    """Make whatever forecasts are missing, on every core, and gather them."""

    def gather() -> Forecasts:
        if is_spread := can_spread():
            _score_in_parts(plan)
        tables, failures = [], []
        for spec in plan.specs:
            scored, label = {}, f"Backtesting {spec}"
            for done, (day, result) in enumerate(plan.results(spec), start=1):
                if not is_spread:
                    progress.report(label, done, len(plan.days))
                if isinstance(result, Failure):
                    failures.append((spec, pd.Timestamp(day), result.reason))
                else:
                    scored[day] = replace(result, curves=None)
            table = rows_of(scored)
            table.insert(0, "model", spec)
            tables.append(table)
        failed = pd.DataFrame(failures, columns=["model", "date", "reason"])
        return Forecasts(pd.concat(tables, ignore_index=True), failed)

    return workspace.cache().remember(plan.key("backtest"), gather)


def _score_in_parts(plan: Plan) -> None:
    make_all_centres(plan)
    parts = [
        Task.of(score_days, *plan.arguments(spec, days))
        for spec in plan.models
        for days in between_refits(plan.days, spec, plan.horizon)
    ]
    run_parts(parts, "Drawing fans")


@task
def score_days(*request: Any) -> None:
    """Forecast and score one model on some days."""
    plan = Plan.of(*request)
    for _ in plan.results(plan.specs[0]):
        pass


@task
def make_centres(
    place: Place, spec: str, minutes: Sequence[int] | None, days: list[str], like: str, horizon: int
) -> None:
    """Make one model's centres for some days, with the covariates that it has on day `like`."""
    forecaster = Forecaster(workspace.open_market(place), spec, minutes).on(as_day(like))
    case = forecaster.case(as_day(like), horizon)
    for day in days[:LONGEST_PART]:
        forecaster.earlier(as_day(day), case)


def make_all_centres(plan: Plan) -> None:
    """Fans need earlier days' centres. Making those first lets no two workers repeat one."""
    if can_spread():
        parts = [part for spec in plan.models for part in _centre_parts(plan, spec)]
        run_parts(parts, "Fitting models")


def _centre_parts(plan: Plan, spec: str) -> list[Task]:
    """Parts for the days tested and for those behind their fans, in the plan's usual set-up."""
    for day, forecaster in plan.cases(spec):
        case = attempt(forecaster.case, day, plan.horizon)
        if forecaster.model.record_days and isinstance(case, Case) and case.horizon == plan.horizon:
            days = [*forecaster.record_days(case), *plan.days]
            setup = (plan.snapshot.market.place, spec, forecaster.minutes)
            return [
                Task.of(make_centres, *setup, list(map(str, run)), str(day), plan.horizon)
                for run in between_refits(sorted(set(days)), spec, plan.horizon)
            ]
    return []


def between_refits(days: Sequence[date], spec: str, horizon: int) -> list[list[date]]:
    """`days` in runs that share no fit with each other."""
    refit = catalogue.build(spec).refit
    length = refit * math.ceil(SHORTEST_PART / refit)
    return [
        list(run) for _, run in groupby(days, lambda day: (day.toordinal() - horizon) // length)
    ]


def shared_rows(prices: pd.DataFrame) -> pd.DataFrame:
    """The auctions that cleared and that every model with any forecast has forecast."""
    scored = prices.dropna(subset="actual_price")
    models = scored.groupby(["date", "period"])["model"].transform("size")
    return scored[models == scored["model"].nunique()]


def daily_errors(rows: pd.DataFrame) -> pd.DataFrame:
    """Mean absolute price error, with days down and models across."""
    error = (rows["price"] - rows["actual_price"]).abs()
    return error.groupby([rows["date"], rows["model"]]).mean().unstack()[rows["model"].unique()]
