"""Which covariates a forecast may use, and their values as known before its auction."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import numpy as np

from curvedesk.data.arrays import Floats, fill_forward, read_only
from curvedesk.data.calendar import DAY, day_range
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.store.covariates import (
    FEWEST_DAYS,
    forecast_profiles,
    known_before,
    present_days,
)
from curvedesk.data.store.series import on_slots
from curvedesk.data.store.snapshot import Snapshot

Overrides = Mapping[str, float | Sequence[float]]
"""Typed values for the delivery day, by covariate: the day's mean, or one value a slot."""

# A profile's forecast is a covariate under the profile's name and this.
FORECAST_SUFFIX = "_forecast"


@dataclass(frozen=True)
class Covariates:
    """Values (days, slots, names) from the market's first day to a delivery day; NaN if missing."""

    names: tuple[str, ...]
    values: Floats

    @classmethod
    def known(cls, snapshot: Snapshot, day: date, horizon: int, resolution: int) -> Self:
        """Every covariate of the market, as known `horizon` days before `day`.

        An auction closes before the day on which it is held has ended, so a measurement is
        lagged by the horizon and one day more, and further across days of rest. A profile that
        serves as a covariate is forecast from the horizon and one day more.
        """
        series, first = on_slots(snapshot, "covariates", resolution), snapshot.first_day
        values = series.between(first, day)
        late = [not known_before(snapshot, name) for name in series.names]
        if any(late):
            week = snapshot.week(day - timedelta(horizon))
            held = np.busday_offset(day_range(first, day) - horizon, 0, "backward", week)
            measured = series.between(held[0].item() - DAY, held[-1].item() - DAY)
            values[..., late] = measured[(held - held[0]).astype(int)][..., late]
        if not (profiles := forecast_profiles(snapshot)):
            return cls(series.names, values)
        from curvedesk.desk.profiles.covariates import forecasts  # Its models are slow to import.

        added = {
            name + FORECAST_SUFFIX: name
            for name in profiles
            if name + FORECAST_SUFFIX not in series.names
        }
        columns = [
            forecasts(snapshot, name, day, horizon + 1, resolution) for name in added.values()
        ]
        return cls((*series.names, *added), np.dstack([values, *columns]))

    @classmethod
    def none(cls, snapshot: Snapshot, day: date, resolution: int) -> Self:
        """What `known` gives once every covariate is left out."""
        return cls((), np.empty((max((day - snapshot.first_day).days + 1, 0), resolution, 0)))

    def overridden(self, overrides: Overrides) -> "Covariates":
        """With typed values on the delivery day."""
        values = self.values.copy()
        for name, typed in overrides.items():
            if name not in self.names:
                have = ", ".join(self.names) or "none"
                raise CurvedeskError(f"There is no covariate {name!r}. This market has: {have}.")
            column = values[..., self.names.index(name)]
            column[-1] = _typed_day(name, typed, column)
        return Covariates(self.names, values)

    def usable(self) -> tuple[str, ...]:
        """The names with values for the delivery day and enough days before it."""
        if not self.names:
            return ()
        present = present_days(self.values)
        enough = present[-1] & (present[:-1].sum(axis=0) >= FEWEST_DAYS)
        return tuple(name for name, ok in zip(self.names, enough, strict=True) if ok)

    def only(self, names: Sequence[str]) -> "Covariates":
        """Just these covariates."""
        if tuple(names) == self.names:
            return self
        return Covariates(tuple(names), self.values[..., [self.names.index(n) for n in names]])

    def last_days(self, days: int) -> Floats:
        """The last `days` days with every gap filled, as a model gets them."""
        values = self.values[-days:]
        if np.isfinite(values).all():
            return read_only(values)
        # Earlier days matter only to a gap on the first of these.
        values = self.values if np.isnan(values[0]).any() else values
        return read_only(np.nan_to_num(fill_forward(values)[-days:]))

    def digest(self) -> str:
        """A fingerprint of the names and values."""
        return self._digest

    @cached_property
    def _digest(self) -> str:
        content = repr(self.names).encode() + np.ascontiguousarray(self.values).tobytes()
        return hashlib.sha256(content).hexdigest()


def _typed_day(name: str, typed: float | Sequence[float], column: Floats) -> Floats:
    """One day's values. A mean keeps the shape of the latest day known."""
    slots = column.shape[1]
    try:
        values = np.atleast_1d(np.asarray(typed, dtype=float))
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if values.shape not in {(1,), (slots,)} or not (np.abs(values) < 1e15).all():
        raise CurvedeskError(f"Give {name} as one number, the day's mean, or as {slots} numbers.")
    if len(values) == slots:
        return values
    shape = np.nan_to_num(fill_forward(column)[-1])
    # What rests at zero for part of each day, like solar output, must stay there: scale it.
    if shape.mean() > 0 and 0 <= shape.min() <= 0.02 * shape.max() and not (column < 0).any():
        return shape * values / shape.mean()
    return shape + values - shape.mean()
