"""Forecast a market and its zones for publishing. A job may run twice, so this stores nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from curvedesk.data.calendar import as_day
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Place
from curvedesk.data.store.published.archive import (
    encode_table,
)
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import auctions, workspace
from curvedesk.desk.forecast.covariates import Overrides
from curvedesk.desk.forecast.failure import Failure, attempt
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.desk.forecast.forecasting import day_forecast, delivery_day, minutes_of
from curvedesk.desk.jobs.parts import run_parts
from curvedesk.desk.jobs.tasks import Task, task
from curvedesk.desk.publishing.kept import Kept, Making, making_of, plain
from curvedesk.desk.publishing.reading import place_name
from curvedesk.desk.zones import provenance
from curvedesk.models import catalogue

# An import may land while the forecasts are being made. They are then made again, this often.
TRIES = 3


@dataclass(frozen=True)
class Draft:
    """One place's forecast, ready to store as the file `name` with this `content`."""

    making: Making
    mean_price: float
    name: str
    content: bytes


@dataclass(frozen=True)
class Drafts:
    """A day's forecasts by zone, with None for the whole market."""

    market: str
    day: date
    model: str
    places: dict[str | None, Draft | Failure]
    notes: list[str]


@task
def prepare(
    place: Place,
    day: date | str | None,
    model: str,
    overrides: Overrides | None,
    *,
    every_zone: bool,
) -> Drafts:
    """Forecast `place`, for which `overrides` were typed, and if asked all of its market."""
    spec = catalogue.with_settings(model)
    for _ in range(TRIES):
        chosen = workspace.open_market(place)
        places = _all_places(chosen.whole) if every_zone else [chosen]
        target = max(delivery_day(snapshot, day) for snapshot in places)
        requests = {
            own.market.zone: (own.market.place, target, spec, _typed_for(own, chosen, overrides))
            for own in places
        }
        parts = [Task.of(try_forecast, *request) for request in requests.values()]
        run_parts(parts, "Forecasting the zones" if len(parts) > 1 else "Forecasting")
        drafts = {
            own.market.zone: try_forecast(*request) or _draft(own, *request[1:])
            for own, request in zip(places, requests.values(), strict=True)
        }
        if workspace.open_market(place).stored is chosen.stored:
            return Drafts(chosen.market.name, target, spec, drafts, _notes(places, drafts))
    raise CurvedeskError("The market kept changing while it was forecast. Publish again.")


@task
def try_forecast(
    place: Place,
    day: date | str,
    spec: str,
    typed: Overrides | None = None,
    periods: Sequence[int] | None = None,
) -> Failure | None:
    """Leave a place's forecast in the cache, or else the reason why there is none."""
    snapshot, day = workspace.open_market(place), as_day(day)

    def key() -> tuple[Any, ...]:
        forecaster = Forecaster(snapshot, spec, minutes_of(snapshot, day, periods)).on(day)
        return forecaster.key("failure", forecaster.case(day, overrides=typed))

    def find_failure() -> Failure | None:
        found = attempt(day_forecast, place, day, spec, periods=periods, overrides=typed)
        return found if isinstance(found, Failure) else None

    if isinstance(found := attempt(key), Failure):
        return found
    # The forecast itself may have left the cache since.
    return workspace.cache().remember(found, find_failure) or find_failure()


def _all_places(whole: Snapshot) -> list[Snapshot]:
    zones = [whole.in_zone(zone) for zone in whole.zones]
    return [whole, *zones] if whole.days or not zones else zones


def _typed_for(snapshot: Snapshot, chosen: Snapshot, overrides: Overrides | None) -> Overrides:
    """A value typed for the market's covariate holds everywhere; for a zone's own, only there."""
    typed = plain(overrides or {})
    if not typed or snapshot is chosen:
        return typed
    if chosen.market.zone is not None:
        return {name: value for name, value in typed.items() if name not in _own_covariates(chosen)}
    if own := sorted(typed.keys() & _own_covariates(snapshot)):
        raise CurvedeskError(
            f"Zones have their own values of {own[0]}. Choose the zone that yours is for."
        )
    return typed


def _own_covariates(zone: Snapshot) -> set[str]:
    here, shared = (set(s.table("covariates")["name"].unique()) for s in (zone, zone.whole))
    return here - shared


def _draft(snapshot: Snapshot, day: date, spec: str, typed: Overrides) -> Draft:
    forecast = day_forecast(snapshot.market.place, day, spec, overrides=typed)
    case = Forecaster(snapshot, spec).on(day).case(day, overrides=typed)
    kept = Kept.of(forecast, case)
    mean_price = float(np.round(kept.prices["price"].mean(), 6))
    return Draft(
        making_of(snapshot, forecast, case, typed), mean_price, *encode_table(kept.to_arrow())
    )


def _notes(places: list[Snapshot], drafts: dict[str | None, Draft | Failure]) -> list[str]:
    """Each warning once, with the places that it is about unless it is about all."""
    about: dict[str, list[str]] = {}
    ready = [(s, d) for s, d in zip(places, drafts.values(), strict=True) if isinstance(d, Draft)]
    for snapshot, draft in ready:
        # Where a zone's books come from is the same every day. It is kept, but is no news.
        daily = provenance.recent_notes(snapshot, as_day(draft.making.origin))
        for note in dict.fromkeys([*auctions.data_notes(snapshot), *draft.making.notes]):
            if note not in daily:
                about.setdefault(note, []).append(place_name(snapshot.market.zone))
    return [
        note if len(names) == len(ready) else f"For {', '.join(names)}: {note}"
        for note, names in about.items()
    ]
