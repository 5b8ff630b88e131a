"""How a forecast like the one shown has done on the latest days.

A day counts as it was published, if that was by the same model with the same covariates. Any other
is recomputed, with no covariate that the forecast shown lacks.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from curvedesk.data.calendar import as_day, slot_of
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Place
from curvedesk.data.runtime import progress
from curvedesk.data.words import counted, some_of
from curvedesk.desk import workspace
from curvedesk.desk.cache import CacheMiss, lookup_only
from curvedesk.desk.evaluation.backtest import NAIVE, Plan
from curvedesk.desk.evaluation.chance import narrow_range_notes
from curvedesk.desk.evaluation.scored import Scored, rows_of, score_kept
from curvedesk.desk.evaluation.stored import PublishedRecord
from curvedesk.desk.forecast.cases import Case, made_like
from curvedesk.desk.forecast.covariates import Overrides
from curvedesk.desk.forecast.failure import Failure, attempt
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.desk.forecast.forecasting import DayForecast, minutes_of
from curvedesk.desk.jobs.tasks import task
from curvedesk.desk.publishing.kept import Making, uses_other_zones
from curvedesk.desk.publishing.restating import restated, version_to_score
from curvedesk.desk.suspects.notes import scoring_notes
from curvedesk.desk.suspects.trust import trusted
from curvedesk.models.numerics import scores

RECENT_DAYS = 30
NAMES_SHOWN = 4


@dataclass(frozen=True)
class RecentRecord:
    """A model's last days: its error and naive's, and how often its 90% range held.

    Attributes:
        daily: the error by day, with the model and naive across.
        published: (days,) which of those days count as they were published.
        source: how many are published, and how many recomputed, in a sentence.
        notes: what else a reader must know to trust it.
        warnings: that its range is too narrow, if so.
    """

    error: float
    naive_error: float
    held: float
    daily: pd.DataFrame
    published: pd.Series
    source: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


@task
def recent_record(
    place: Place,
    day: date | str,
    model: str,
    periods: Sequence[int] | None,
    overrides: Overrides | None = None,
    *,
    recompute: bool = False,
) -> RecentRecord | None:
    """The record behind the forecast for `day`, if there are earlier days to check.

    Args:
        overrides: that forecast's typed values, which may give it a covariate that is missing.
        recompute: use no published forecast.
    """
    snapshot, day = workspace.open_market(place), as_day(day)
    days = trusted(snapshot).days_known(day)[-RECENT_DAYS:]
    if not days:
        return None
    forecaster = Forecaster(snapshot, model, minutes_of(snapshot, day, periods))
    like = forecaster.on(day).case(day, overrides=overrides)
    plan = Plan.of(place, days[0], days[-1], [forecaster.spec], periods, like.horizon)
    published = None if recompute else PublishedRecord(snapshot).fingerprint(days[0], days[-1])
    key = (*plan.key("record"), like.covariates.names, like.sources, published)
    found = workspace.cache().remember(key, lambda: _record(plan, like, recompute=recompute))
    suspects = scoring_notes(snapshot, days[0], snapshot.days_known(day)[-1])
    return found and replace(found, notes=(*found.notes, *suspects))


def warnings_at_hand(
    place: Place, forecast: DayForecast, periods: Sequence[int] | None
) -> list[str]:
    """A record's `warnings`, from the days that Tomorrow or a backtest has left in the cache.

    It forecasts nothing, so where neither has run it has nothing to say.
    """
    snapshot, scored = workspace.open_market(place), {}
    if not (days := trusted(snapshot).days_known(forecast.day)[-RECENT_DAYS:]):
        return []
    with suppress(CacheMiss, CurvedeskError), lookup_only():
        forecaster = Forecaster(
            snapshot, forecast.spec, minutes_of(snapshot, forecast.day, periods)
        )
        like = forecaster.on(forecast.day).case(forecast.day)
        plan = Plan.of(place, days[0], days[-1], [forecast.spec], periods, like.horizon)
        for day, result in plan.results(forecast.spec, like):
            if isinstance(result, Scored):
                scored[day] = result
    return _range_record(plan, rows_of(scored))[1] if scored else []


def _record(plan: Plan, like: Case, *, recompute: bool) -> RecentRecord | None:
    spec = plan.specs[0]
    published, notes = ({}, []) if recompute else _published_days(plan, like)
    rest, scored = replace(plan, days=[d for d in plan.days if d not in published]), dict(published)
    for done, (day, result) in enumerate(rest.results(spec, like), start=1):
        progress.report(f"Checking {spec} on recent days", done, len(rest.days))
        if isinstance(result, Scored):
            scored[day] = result
    rows = rows_of(dict(sorted(scored.items()))).dropna(subset="actual_price")
    rows = rows.merge(_naive_prices(plan), on=["date", "period"])
    if rows.empty:
        return None
    forecasts = pd.DataFrame({NAIVE: rows[NAIVE]} | {spec: rows["price"]})
    errors = forecasts.sub(rows["actual_price"], axis=0).abs()
    daily = errors.groupby(rows["date"]).mean()
    is_published = pd.Series([day.date() in published for day in daily.index], daily.index)
    recomputed = [day.date() for day in daily.index[~is_published]]
    if like.horizon > 1:
        notes.append(f"Like the forecast shown, each looked {like.horizon} days ahead.")
    held, warnings = _range_record(plan, rows)
    return RecentRecord(
        error=errors[spec].mean(),
        naive_error=errors[NAIVE].mean(),
        held=held,
        daily=daily,
        published=is_published,
        source=_source(int(is_published.sum()), len(recomputed)),
        notes=(*_covariate_notes(replace(plan, days=recomputed), like), *notes),
        warnings=tuple(warnings),
    )


def _range_record(plan: Plan, rows: pd.DataFrame) -> tuple[float, list[str]]:
    """The share of prices that the 90% range held, and a warning if that is too few."""
    held = pd.Series(scores.held(rows["actual_price"], rows["q05"], rows["q95"]), rows["date"])
    days = held.dropna().index.nunique()
    return held.mean(), narrow_range_notes(plan.specs[0], held.mean(), days, plan.horizon)


def _published_days(plan: Plan, like: Case) -> tuple[dict[date, Scored], list[str]]:
    """The days that were published as `like` is made, and notes on the other published days."""
    scored, typed, others, problems = {}, 0, [], []
    for day in plan.days:
        found = attempt(version_to_score, plan.snapshot, day)
        if isinstance(found, Failure):
            problems.append(found.reason)
        elif found and (difference := _difference(found.making, plan.specs[0], like)):
            others.append(difference)
        elif found:
            kept = attempt(restated, found, plan.snapshot)
            if isinstance(kept, Failure):
                problems.append(kept.reason)
            else:
                scored[day] = score_kept(plan.snapshot, day, kept, plan.periods)
                typed += bool(found.making.overrides)
    notes = [f"Typed values went into {counted(typed, 'published day')}."] if typed else []
    notes += [
        f"Published {difference}, and so recomputed: {counted(others.count(difference), 'day')}."
        for difference in dict.fromkeys(others)
    ]
    return scored, [*notes, *problems]


def _difference(making: Making, spec: str, like: Case) -> str:
    """How a published forecast was made otherwise than `like`; empty if it was not."""
    if making.model != spec:
        return f"by {making.model}"
    covariates = (set(like.covariates.names), uses_other_zones(like))
    if (set(making.covariates), making.other_zones) != covariates:
        return "with other covariates"
    if making.horizon != like.horizon:
        return f"{counted(making.horizon, 'day')} ahead"
    return ""


def _naive_prices(plan: Plan) -> pd.DataFrame:
    """Columns date, period and naive. Its fans are not needed, and would cost far more."""
    rows = []
    for day, forecaster in plan.cases(NAIVE):
        case = attempt(forecaster.case, day, plan.horizon)
        if isinstance(case, Case):
            found = forecaster.centre(case)
            prices = dict(zip(found.slots, found.centre.price.round(scores.DECIMALS), strict=True))
            slots = enumerate(slot_of(plan.snapshot.minutes(day), found.resolution), start=1)
            rows += [(day, period, prices[slot]) for period, slot in slots if slot in prices]
    table = pd.DataFrame(rows, columns=["date", "period", NAIVE])
    return table.assign(date=np.array(table["date"], dtype="datetime64[D]"))


def _source(published: int, recomputed: int) -> str:
    if not published:
        return f"Recomputed from today's data on {_all(recomputed)}."
    if not recomputed:
        return f"As published on {_all(published)}."
    return (
        f"As published on {counted(published, 'day')}, "
        f"and recomputed from today's data on {recomputed}."
    )


def _all(days: int) -> str:
    return "its one day" if days == 1 else f"all {days} days"


def _covariate_notes(plan: Plan, like: Case) -> list[str]:
    """Which covariates the recomputed days were denied, and on how many they lacked some."""
    denied, lacking = dict[str, None](), 0
    for day, forecaster in plan.cases(plan.specs[0]):
        case = forecaster.case(day, plan.horizon)
        denied |= dict.fromkeys(n for n in case.covariates.names if n not in like.covariates.names)
        if uses_other_zones(case) and not uses_other_zones(like):
            denied["other zones' weather and load"] = None
        lacking += made_like(case, like).covariates.names != like.covariates.names
    notes = []
    if denied:
        notes.append(
            f"Like the forecast shown, it is made without {some_of(list(denied), NAMES_SHOWN)}."
        )
    if lacking:
        notes.append(
            f"Some of the weather or load that it uses is missing on {counted(lacking, 'day')}."
        )
    return notes
