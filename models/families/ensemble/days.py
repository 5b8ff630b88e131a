"""The part of a history that the ensemble reads, and the days that it explains or predicts."""

import hashlib
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from curvedesk.data.arrays import Bools, Days, Floats, Ints
from curvedesk.models.contract.history import History
from curvedesk.models.families.ensemble.covariates import without_false_zeros
from curvedesk.models.numerics.calendar_terms import (
    WEEKDAYS,
    annual_waves,
    day_groups,
    terms_on,
)

# Everything said of a day comes from this many auction days up to its origin.
LOOKBACK = 42
DAY_TYPES = (
    *WEEKDAYS,
    "Holiday on a weekday",
    "Day off",
    "After a day off",
    "Before a day off",
    "Turn of the year",
)


@dataclass(frozen=True)
class Past:
    """T consecutive days, of which the first has an auction.

    Attributes:
        price, observed: (T, slots).
        spreads: (T, slots, zones) other zones' prices, less its own.
        dates, groups: (T + horizon,); the groups are those of `day_groups`.
        calendar: (T + horizon, terms) `DAY_TYPES`, then the time of year.
        covariates: (T + horizon, slots, covariates).
    """

    horizon: int
    price: Floats
    observed: Bools
    spreads: Floats
    dates: Days
    groups: Ints
    calendar: Floats
    covariates: Floats

    @classmethod
    def of(
        cls, history: History, columns: Ints, auction_days: int, until: int | None = None
    ) -> Self:
        """The last `auction_days` (0 for all) of the history's first `until` days.

        Args:
            columns: those of the covariates to keep.
        """
        until = len(history) if until is None else until
        start = np.flatnonzero(history.observed[:until].any(axis=1))[-auction_days:][0]
        known, ahead = slice(start, until), slice(start, until + history.horizon)
        calendar = history.calendar[ahead]
        types = terms_on(calendar.days, history.market.country, DAY_TYPES)
        return cls(
            horizon=history.horizon,
            price=history.price[known],
            observed=history.observed[known],
            spreads=history.around.spreads[known].astype(np.float32),
            dates=calendar.days,
            groups=day_groups(calendar),
            calendar=np.hstack([types, annual_waves(calendar, 1)], dtype=np.float32),
            covariates=without_false_zeros(history.covariates[ahead][..., columns]).astype(
                np.float32
            ),
        )

    @property
    def auction_days(self) -> Ints:
        """The rows with any auction."""
        return np.flatnonzero(self.observed.any(axis=1))

    def part(self, start: int, until: int) -> Self:
        """Only these rows, of which the first must have an auction."""
        known, ahead = slice(start, until), slice(start, until + self.horizon)
        past = {name: getattr(self, name)[known] for name in ("price", "observed", "spreads")}
        coming = ("dates", "groups", "calendar", "covariates")
        return replace(self, **past, **{name: getattr(self, name)[ahead] for name in coming})

    def digest(self) -> str:
        """A fingerprint of everything in it."""
        content = hashlib.sha256()
        for field in fields(self):
            values = np.asarray(getattr(self, field.name))
            content.update(repr(values.shape).encode() + values.tobytes())
        return content.hexdigest()


@dataclass(frozen=True)
class Targets:
    """Delivery days, each seen from its origin. What they are like may be real or supposed.

    Attributes:
        origins: (rows,) the last row of `past` known to each.
        like: (rows,) the row whose weekday and holidays each has.
        covariates: (rows, slots, covariates).
    """

    past: Past
    origins: Ints
    like: Ints
    covariates: Floats

    @classmethod
    def real(cls, past: Past, rows: Ints) -> Self:
        """These days, as they really were."""
        return cls(past, rows - past.horizon, rows, past.covariates[rows])

    @classmethod
    def step_by_step(cls, past: Past) -> Self:
        """The delivery day, first as a repeat of the origin and last as it really is.

        The second row takes on the day's calendar, and each later one takes on one covariate.
        """
        origin, count = len(past.price) - 1, past.covariates.shape[-1]
        taken = np.tri(count + 2, count, k=-2, dtype=bool)[:, None]
        covariates = np.where(taken, past.covariates[-1], past.covariates[origin])
        like = np.array([origin, *[origin + past.horizon] * (count + 1)])
        return cls(past, np.full(count + 2, origin), like, covariates)

    def __len__(self) -> int:
        return len(self.origins)

    def __getitem__(self, rows: slice) -> Self:
        chosen = {name: getattr(self, name)[rows] for name in ("origins", "like", "covariates")}
        return replace(self, **chosen)
