"""A market's profiles, and its clearing prices, as the samples that profile models see."""

import hashlib
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np

from curvedesk.data.arrays import Bools, Floats, Ints, fill_forward, read_only
from curvedesk.data.calendar import (
    DAY,
    DAY_MINUTES,
    RESOLUTIONS,
    Calendar,
    day_range,
    period_minutes,
)
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.series_names import SeriesName, readable
from curvedesk.data.store.covariates import FEWEST_DAYS, PRESENT_SHARE, known_before, present_days
from curvedesk.data.store.panel import Panel
from curvedesk.data.store.series import on_slots
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.words import some_of
from curvedesk.desk.profiles.units import unit_of
from curvedesk.desk.suspects.trust import series_suspects, trusted
from curvedesk.models.contract.schedule import MAX_HORIZON
from curvedesk.models.families.far.profile import day_domain
from curvedesk.models.families.far.sample import Sample

PRICE = "price"
# As a covariate a profile is forecast one day further, since a measurement trails an auction.
LONGEST_HORIZON = MAX_HORIZON + 1


@lru_cache(maxsize=32)
def _resolutions(snapshot: Snapshot) -> dict[str, int]:
    spans = snapshot.table("profiles").groupby("name")["span"].min()
    return {
        str(name): next((r for r in RESOLUTIONS if r * int(span) >= DAY_MINUTES), RESOLUTIONS[-1])
        for name, span in spans.items()
    }


def profile_names(snapshot: Snapshot) -> list[str]:
    """The profiles that were imported, sorted."""
    return list(_resolutions(snapshot))


def series_names(snapshot: Snapshot) -> list[str]:
    """The profiles, then `price` if there are auctions. A profile of that name hides it."""
    names = profile_names(snapshot)
    return [*names, PRICE] if snapshot.days and PRICE not in names else names


def open_series(snapshot: Snapshot, name: str) -> "ProfileSeries":
    """One of `series_names`, without its suspect values."""
    names = series_names(snapshot)
    if name not in names:
        listed = some_of(names, 20)
        hint = f"It has: {listed}." if names else "Add one with `curvedesk import --as profiles`."
        raise CurvedeskError(f"{snapshot.market.name} has no series {name!r}. {hint}")
    if name not in series_names(kept := trusted(snapshot)):
        raise CurvedeskError(
            f"All of {name} is suspect. `curvedesk suspects` says why. Import the right data, or "
            "accept this."
        )
    return _series(kept, name)


@lru_cache(maxsize=8)
def _series(snapshot: Snapshot, name: str) -> "ProfileSeries":
    return ProfileSeries(snapshot, name)


class ProfileSeries:
    """One series on consecutive days, with what may help to forecast it. Rows count from `first`.

    Attributes:
        values: (days, slots), NaN where missing. The first and last days are real.
        real: the rows of the days that are nearly complete.
    """

    def __init__(self, snapshot: Snapshot, name: str) -> None:
        self.snapshot, self.name = snapshot, name
        self.is_price = name not in _resolutions(snapshot)
        names: tuple[str, ...]
        if self.is_price:
            start, self.resolution = snapshot.first_day, snapshot.resolution(snapshot.last_day)
            panel = Panel.of(snapshot, start, snapshot.last_day, self.resolution)
            names, values = (
                (name,),
                np.where(panel.observed, panel.column("price"), np.nan)[..., None],
            )
        else:
            self.resolution = _resolutions(snapshot)[name]
            table = on_slots(snapshot, "profiles", self.resolution)
            start, names, values = table.first, table.names, table.values
        rows = np.flatnonzero(present_days(values[..., names.index(name)]))
        if not len(rows):
            raise CurvedeskError(
                f"The series {name!r} has no day with {PRESENT_SHARE:.0%} of its values. "
                "Import whole days."
            )
        self.first, self.real = start + int(rows[0]) * DAY, rows - rows[0]
        self._series = Columns(names, values[rows[0] : rows[-1] + 1])
        self.values = self._series.raw[..., names.index(name)]
        self.last = self.day(len(self.values) - 1)
        days = day_range(self.first, self.last + timedelta(LONGEST_HORIZON))
        self._calendar = Calendar.of(days, snapshot.market.country)

    @property
    def said(self) -> SeriesName:
        """Its name and unit, for people."""
        if self.is_price:
            return SeriesName("Price", self.snapshot.market.price_unit)
        return SeriesName(readable(self.name).words, unit_of(self.snapshot, self.name))

    @property
    def shortest_horizon(self) -> int:
        """Days from the last one known to the first forecast. Prices wait for their books."""
        return self.snapshot.shortest_horizon if self.is_price else 1

    @property
    def next_day(self) -> date:
        """The first day to forecast by default."""
        last = self.last
        # A last day that was left out is over all the same.
        for suspect in series_suspects(self.snapshot, None if self.is_price else self.name):
            if suspect.day == last + DAY:
                last = suspect.day
        if self.is_price:
            return self.snapshot.trading_day_after(last + (self.shortest_horizon - 1) * DAY)
        return last + DAY

    def row(self, day: date) -> int:
        """The row of `day`, which may lie outside the data."""
        return (day - self.first).days

    def day(self, row: int) -> date:
        """The day of `row`."""
        return self.first + int(row) * DAY

    def real_until(self, row: int) -> Ints:
        """The real rows up to and including `row`."""
        return self.real[: np.searchsorted(self.real, row, "right")]

    def minutes(self, day: date) -> Ints:
        """Local clock time at which each of the day's periods starts."""
        if self.is_price and self.snapshot.resolution(day) == self.resolution:
            return self.snapshot.minutes(day)
        return period_minutes(day, self.snapshot.market.timezone, self.resolution)

    def bounds(self, origin: int) -> tuple[float, float]:
        """The values possible. A profile that has never been negative is taken to stay so."""
        if self.is_price:
            return self.snapshot.market.on(self.day(origin + self.shortest_horizon)).bounds
        return (-np.inf if self._negative[origin] else 0.0, np.inf)

    def digest(self, origin: int) -> str:
        """A fingerprint of all that is known at `origin`. Later days do not change it."""
        return self._digests[origin + 1]

    def other_series(self, start: int, anchor: int, origin: int) -> tuple[str, ...]:
        """The others that are known at `origin`, and on most real days from `start` to `anchor`."""
        fewest = PRESENT_SHARE * self._series.present[start : anchor + 1, self._column].sum()
        names = self._series.usable(start, anchor, origin, fewest)
        return tuple(name for name in names if name != self.name)

    def covariate_names(self, start: int, anchor: int, origin: int) -> tuple[str, ...]:
        """The covariates that are up to date at `origin`, and have a history at `anchor`."""
        return self.covariates.usable(start, anchor, origin, FEWEST_DAYS)

    def sample(
        self,
        start: int,
        origin: int,
        horizon: int,
        others: Sequence[str],
        covariates: tuple[str, ...],
    ) -> Sample:
        """The days from `start` to `origin`, for a forecast `horizon` days on."""
        days, series = slice(start, origin + 1), self._series
        # Each row gets the covariates as they were known at its own origin.
        known = slice(LONGEST_HORIZON + start - horizon, LONGEST_HORIZON + origin + 1)
        return Sample(
            domain=day_domain(self.resolution, self.said.label),
            name=self.name,
            series={n: series.filled[days, :, series.names.index(n)] for n in (self.name, *others)},
            observed=series.present[days, self._column],
            horizon=horizon,
            calendar=self._calendar[start : origin + horizon + 1],
            covariates=self.covariates.padded(covariates)[known],
            covariate_names=covariates,
            seasonal=not self.is_price,
        )

    @property
    def _column(self) -> int:
        return self._series.names.index(self.name)

    @cached_property
    def _negative(self) -> Bools:
        return np.logical_or.accumulate((self.values < 0).any(axis=1))

    @cached_property
    def covariates(self) -> "Columns":
        """By origin, each covariate's latest day known.

        A published forecast reaches one day ahead, however far the profile is forecast. A
        measurement ends with the origin, or a day before the prices, which are known in advance.
        """
        table = on_slots(self.snapshot, "covariates", self.resolution)
        ahead, behind = (
            table.between(self.first + shift, self.last + shift)
            for shift in (DAY, -DAY if self.is_price else timedelta(0))
        )
        published = [known_before(self.snapshot, name) for name in table.names]
        return Columns(table.names, np.where(published, ahead, behind))

    @cached_property
    def _digests(self) -> list[str]:
        def chain(before: str, row: int) -> str:
            known = self._series.raw[row].tobytes() + self.covariates.raw[row].tobytes()
            return hashlib.sha256(before.encode() + known).hexdigest()

        names = (self.name, self.is_price, self._series.names, self.covariates.names)
        head = repr((self.snapshot.market, self.first, names))
        return list(accumulate(range(len(self.values)), chain, initial=head))


class Columns:
    """Named values `raw` (days, slots, names), and the same with every gap `filled`."""

    def __init__(self, names: tuple[str, ...], raw: Floats) -> None:
        self.names, self.raw, self.present = names, raw, present_days(raw)
        filled = raw.copy()
        # Up to its first real day, a column repeats that day. Nothing later may fill a gap in it.
        for column, row in enumerate(self.present.argmax(axis=0)):
            day = raw[row, :, column]
            filled[: row + 1, :, column] = np.nan_to_num(fill_forward(day))
        self.filled = read_only(fill_forward(filled))
        self._padded: dict[tuple[str, ...], Floats] = {}

    def usable(self, start: int, anchor: int, origin: int, fewest: float) -> tuple[str, ...]:
        """The names present at `origin`, and on `fewest` days from `start` to `anchor`."""
        fit = self.present[origin] & (self.present[start : anchor + 1].sum(axis=0) >= fewest)
        return tuple(name for name, ok in zip(self.names, fit, strict=True) if ok)

    def padded(self, names: tuple[str, ...]) -> Floats:
        """Some of the filled columns, after `LONGEST_HORIZON` repeats of the first day."""
        if (values := self._padded.get(names)) is None:
            values = self.filled[..., [self.names.index(name) for name in names]]
            values = np.pad(values, ((LONGEST_HORIZON, 0), (0, 0), (0, 0)), mode="edge")
            self._padded = {(): values[..., :0], names: values}
        return values
