"""Who competes on a leaderboard: their names, their shared settings, and what they cost."""

import re
from collections.abc import Mapping, Sequence
from datetime import date

from curvedesk.data.calendar import as_day
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.words import counted
from curvedesk.desk import auctions
from curvedesk.desk.evaluation.stored import is_imported, is_stored
from curvedesk.desk.forecast.forecaster import model_for
from curvedesk.desk.importing.forecasts import held
from curvedesk.models import catalogue

MOST_BY_DEFAULT = 4
# A rough mean over auto, arx and naive on JEPX's half-hours.
FORECASTS_A_MINUTE = 1500


def with_defaults(spec: str, defaults: Mapping[str, object]) -> str:
    """`spec` with each of the settings `defaults` that it does not give itself."""
    name, *own = spec.split(":")
    return ":".join([name, *(f"{key}={value}" for key, value in defaults.items()), *own])


def shortest(spec: str) -> str:
    """The one spelling of a model with its settings, or of stored forecasts."""
    return spec.strip() if is_stored(spec) else catalogue.with_settings(spec)


def leaderboard_spec(text: str, defaults: Mapping[str, object]) -> str:
    """The one spelling of a competitor. Only a model takes the settings `defaults`."""
    return shortest(text if is_stored(text) else with_defaults(text, defaults))


def split_names(snapshot: Snapshot, text: str) -> list[str]:
    """The competitors in a list with commas. An imported name may have commas of its own."""
    parts, names = text.split(","), []
    while parts:
        longer = (n for n in range(len(parts), 1, -1) if _is_one_name(snapshot, parts[:n]))
        count = next(longer, 1)
        names.append(",".join(parts[:count]).strip())
        del parts[:count]
    return [name for name in names if name]


def models_for(snapshot: Snapshot) -> list[str]:
    """The names of the models that can run on a market."""
    return [name for name in catalogue.families() if _can_run(snapshot, name)]


def default_models(snapshot: Snapshot, model: str, days: Sequence[date]) -> list[str]:
    """`model` and two yardsticks, with the imported forecasts that cover most of `days`."""
    imported = [
        held.spec_of(name)
        for name in held.names(snapshot)
        if len(held.by_day(snapshot, name).keys() & {*days}) > len(days) / 2
    ]
    models = [spec for spec in (model, "arx", "naive") if _can_run(snapshot, spec)]
    return list(dict.fromkeys([*models, *imported[:MOST_BY_DEFAULT]]))


def cost_note(
    snapshot: Snapshot,
    specs: Sequence[str],
    first: date | str | None,
    last: date | str | None,
    periods: Sequence[int] | None,
    horizons: int,
) -> str:
    """How much work a backtest is, if none of it has been done."""
    span = (None if end is None else as_day(end) for end in (first, last))
    snapshot = snapshot.covering(*span)
    days = auctions.days_between(snapshot, first, last)
    models = {
        spec: model_for(snapshot.books_or_prices, spec) for spec in specs if not is_stored(spec)
    }
    if not (models and horizons):
        return ""
    earlier = len(snapshot.days_until(days[0])) - 1
    forecasts = horizons * sum(len(days) + min(m.record_days, earlier) for m in models.values())
    slots = len(periods or snapshot.minutes(days[-1]))
    slow = [f"{spec} is slow. {note}" for spec, m in models.items() if (note := m.cost_note(slots))]
    minutes = forecasts / FORECASTS_A_MINUTE
    time = f"about {counted(round(minutes), 'minute')}" if minutes >= 1 else "under a minute"
    return " ".join(
        [
            f"Run makes up to {forecasts:,} daily forecasts, those behind the ranges included"
            + ("." if slow else f": {time} on one core."),
            *slow,
            "Days already run are reused, and it can be cancelled.",
        ]
    )


def namesake_notes(snapshot: Snapshot, specs: Sequence[str]) -> list[str]:
    """Says that the model answers, where imported forecasts have its name and do not compete."""
    return [
        f"{name} is the model. The imported forecasts of that name go by {spec}."
        for name in held.names(snapshot)
        if name in specs and (spec := held.spec_of(name)) not in specs
    ]


def own_settings_notes(models: Sequence[str], shared: Mapping[str, object]) -> list[str]:
    """Says which models keep a setting of their own against one that was given for all."""
    notes = []
    for key, value in shared.items():
        own = [
            model
            for model in models
            if not model.startswith(held.IMPORTED) and re.search(rf":\s*{key}\s*=", model)
        ]
        if own:
            notes.append(
                f"The {key} of {value} does not apply to {', '.join(own)}: "
                "a model's own comes first."
            )
    return notes


def _is_one_name(snapshot: Snapshot, parts: list[str]) -> bool:
    return is_imported(parts[0]) and held.find(snapshot, ",".join(parts)) is not None


def _can_run(snapshot: Snapshot, spec: str) -> bool:
    try:
        return snapshot.has_books or catalogue.build(spec).without_books() is not None
    except CurvedeskError:  # An outside model that does not load.
        return False
