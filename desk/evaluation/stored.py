"""Forecasts that are read from the store, and compete on a leaderboard beside the models."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Protocol

import numpy as np
import pandas as pd

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.store.tables import FORECAST_PRICES
from curvedesk.data.words import counted, some_of
from curvedesk.desk.importing.forecasts import held
from curvedesk.desk.importing.forecasts.held import PUBLISHED
from curvedesk.desk.publishing.kept import Kept
from curvedesk.desk.publishing.reading import archive_of
from curvedesk.desk.publishing.restating import restated, version_to_score
from curvedesk.models import catalogue

SHOWN_NAMES = 12
_KEPT_COLUMNS = pd.Index(["period", "quantity", *FORECAST_PRICES])


class StoredForecasts(Protocol):
    """One competitor's forecasts for a market or a zone."""

    def fingerprint(self, first: date, last: date) -> str:
        """It changes with any of the forecasts for those days."""

    def forecast(self, day: date, horizon: int) -> Kept | None:
        """In the market's units and periods; None if there is none. Raises if it is of no use."""

    def description(self, days: Sequence[date]) -> str:
        """What a reader must know of its forecasts for the days scored, if anything."""

    def absence(self) -> str:
        """What to say when it has no forecast for any of the days asked for."""


@dataclass(frozen=True)
class PublishedRecord:
    """For each day, the last version published before its results were imported."""

    snapshot: Snapshot

    def fingerprint(self, first: date, last: date) -> str:
        return archive_of(self.snapshot.market.name).fingerprint(first, last)

    def forecast(self, day: date, horizon: int) -> Kept | None:
        if not (found := version_to_score(self.snapshot, day)):
            return None
        if found.making.horizon < horizon:
            raise CurvedeskError(
                f"It looked {counted(found.making.horizon, 'day')} ahead, so it cannot be set "
                f"against forecasts made {horizon} days ahead."
            )
        return restated(found, self.snapshot)

    def description(self, days: Sequence[date]) -> str:
        made = [found.making for day in days if (found := version_to_score(self.snapshot, day))]
        models = Counter(making.model for making in made)
        by = ", ".join(f"{model} on {counted(count, 'day')}" for model, count in models.items())
        if typed := sum(bool(making.overrides) for making in made):
            by += f"; with typed values on {typed}"
        if further := sum(making.horizon > self.snapshot.shortest_horizon for making in made):
            by += f"; from further ahead on {further}"
        return f"The published forecasts were made before the results were imported (by {by})."

    def absence(self) -> str:
        return (
            f"No forecast for {self.snapshot.market.title} on those days was published before its "
            f"results were imported. Choose other days, or leave out {PUBLISHED}."
        )


@dataclass(frozen=True)
class ImportedForecasts:
    """A vendor's or a colleague's. Nothing says when they were made, so they meet any horizon."""

    snapshot: Snapshot
    name: str

    def fingerprint(self, first: date, last: date) -> str:
        digest = hashlib.sha256()
        for day, (resolution, periods, values) in held.by_day(self.snapshot, self.name).items():
            if first <= day <= last:
                digest.update(f"{day} {resolution}".encode() + periods.tobytes() + values.tobytes())
        return digest.hexdigest()

    def forecast(self, day: date, horizon: int) -> Kept | None:
        values = held.on_periods(self.snapshot, self.name, day)
        if values is None or not len(rows := np.flatnonzero(~np.isnan(values[:, 0]))):
            return None
        table = np.column_stack([rows + 1, np.full(len(rows), np.nan), values[rows]])
        return Kept(
            prices=pd.DataFrame(table, columns=_KEPT_COLUMNS),
            paths=np.empty((0, len(rows))),
            grid=np.empty(0),
            curves={},
            covariates=pd.DataFrame(),
        )

    def description(self, days: Sequence[date]) -> str:
        stored = held.by_day(self.snapshot, self.name)
        if not (unlike := sum(stored[day][0] != self.snapshot.resolution(day) for day in days)):
            return ""
        return (
            f"On {counted(unlike, 'day')}, {held.spec_of(self.name)} came in other periods than "
            "the market's, and was fitted to those."
        )

    def absence(self) -> str:
        title, name = self.snapshot.market.title, repr(self.name)
        if days := list(held.by_day(self.snapshot, self.name)):
            return (
                f"{name} has no forecast for {title} on those days. Its forecasts run from "
                f"{min(days)} to {max(days)}."
            )
        rows = self.snapshot.stored.table("forecasts")
        zones = [
            zone or "the whole market" for zone in rows["zone"][rows["name"] == self.name].unique()
        ]
        return f"{name} has no forecasts for {title}, only for {some_of(zones, SHOWN_NAMES)}."


def is_stored(spec: str) -> bool:
    """Whether a name on a leaderboard is no model's, and so can only be of stored forecasts."""
    if catalogue.name_of(spec) == PUBLISHED and ":" in spec:
        raise CurvedeskError(f"{PUBLISHED} takes no settings: it is scored as it was published.")
    return spec.strip() == PUBLISHED or not held.is_model(catalogue.name_of(spec))


def is_imported(spec: str) -> bool:
    """Whether stored forecasts are someone else's, and not the published record."""
    return is_stored(spec) and spec.strip() != PUBLISHED


def stored_forecasts(snapshot: Snapshot, spec: str) -> StoredForecasts:
    """The forecasts behind a name that `is_stored`."""
    if spec == PUBLISHED:
        return PublishedRecord(snapshot)
    if (name := held.find(snapshot, spec)) is not None:
        return ImportedForecasts(snapshot, name)
    imported = [repr(held.spec_of(name)) for name in held.names(snapshot)]
    others = f"The imported forecasts are {some_of(imported, SHOWN_NAMES)}." if imported else ""
    cause = f"{snapshot.market.title} has no imported forecasts of that name."
    try:
        if not spec.startswith(held.IMPORTED):
            catalogue.model_class(catalogue.name_of(spec))
    except CurvedeskError as error:
        cause = str(error)
    raise CurvedeskError(f"{cause} {others}".strip())


def stored_names(snapshot: Snapshot) -> list[str]:
    """The names under which the market, or the zone, has stored forecasts."""
    published = [PUBLISHED] if archive_of(snapshot.market.name).days() else []
    return [*published, *map(held.spec_of, held.names(snapshot))]
