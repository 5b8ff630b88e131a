"""What a model may see for one forecast: its covariates, its slots and its history."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial

import numpy as np

from curvedesk.data.calendar import slot_minutes, slot_of
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market
from curvedesk.data.screening.dates import STRAY_GAP
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk.forecast.covariates import Covariates, Overrides
from curvedesk.desk.forecast.surroundings import Sources
from curvedesk.desk.forecast.windows import Window, window_start
from curvedesk.desk.suspects.trust import all_suspect, trusted
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Model
from curvedesk.models.contract.schedule import MAX_HORIZON, Schedule, check_horizon


@dataclass(frozen=True)
class Case:
    """One forecast to make: a delivery day, and what may be used for it.

    Attributes:
        sources: for a zone, what it takes from the rest of its market; None if nothing.
    """

    day: date
    horizon: int
    resolution: int
    covariates: Covariates
    sources: Sources | None = None

    @property
    def origin(self) -> date:
        """The last day known. It may be a day of rest, which repeats the auctions before it."""
        return self.day - timedelta(self.horizon)


def made_like(case: Case, like: Case) -> Case:
    """`case` without the covariates, and the parts of its market, that `like` lacks."""
    names = [name for name in case.covariates.names if name in like.covariates.names]
    sources = case.sources and like.sources and case.sources.within(like.sources)
    return replace(case, covariates=case.covariates.only(names), sources=sources)


class Viewpoint:
    """A market as one model sees it, at all times of day or only at `minutes` after midnight.

    Attributes:
        snapshot: the market without its suspect data, which is all that the model sees.
        as_stored: the market with it.
    """

    def __init__(
        self, as_stored: Snapshot, name: str, model: Model, minutes: Sequence[int] | None
    ) -> None:
        self.snapshot, self.as_stored = trusted(as_stored), as_stored
        self.model, self.schedule = model, Schedule.of(name, model)
        self.minutes = None if minutes is None else tuple(sorted({int(m) for m in minutes}))
        self._counts: dict[tuple[date, int], dict[int, int]] = {}
        # Covariates serve all the days that the model learns from.
        self._longest = self.snapshot.without_books if model.price_days else self.snapshot

    def case(self, day: date, horizon: int = 1, overrides: Overrides | None = None) -> Case:
        """The forecast of `day`, from books that are public by then.

        After a gap the horizon grows, and so does the fan. A day of rest is no gap.
        """
        check_horizon(horizon)
        horizon = max(horizon, self.snapshot.shortest_horizon)
        name, last = self.snapshot.market.title, self.as_stored.last_held_day
        if (day - last).days > MAX_HORIZON:
            raise CurvedeskError(
                f"{name} ends on {last}, and forecasts reach {MAX_HORIZON} days ahead. "
                f"Import later days, or choose a date up to {last + timedelta(MAX_HORIZON)}."
            )
        known = self.snapshot.days_until(day - timedelta(horizon))
        if not known:
            if self.as_stored.days_until(day - timedelta(horizon)):
                raise all_suspect(self.snapshot.market, day)
            raise self._too_short(0, day, horizon)
        first_unknown = self.snapshot.trading_day_after(known[-1])
        horizon = min(max((day - first_unknown).days + 1, horizon), MAX_HORIZON)
        wanted = self.model.takes_covariates
        case = self._case(day, horizon, has_covariates=wanted or bool(overrides))
        self._slots(case, case.origin, strict=True)
        covariates = case.covariates.overridden(overrides) if overrides else case.covariates
        return replace(case, covariates=covariates.only(covariates.usable() if wanted else ()))

    def history(self, case: Case) -> History:
        """What the model predicts `case` from."""
        window, slots = self._window(case)
        return self._seen(window, case, slots)

    def _earlier_case(self, day: date, like: Case) -> Case | None:
        """The forecast of an earlier day, made as for `like`; None if there can be none."""
        known = self.snapshot.days_until(day - timedelta(like.horizon))
        # A forecast from a stray day, years before, would say nothing of today's errors.
        if not known or (day - known[-1]).days > STRAY_GAP:
            return None
        case = self._case(day, like.horizon, has_covariates=bool(like.covariates.names))
        usable = case.covariates.only(case.covariates.usable())
        case = made_like(replace(case, covariates=usable), like)
        return case if self._slots(case, case.origin) else None

    def _on_refit_day(self, case: Case, window: Window) -> Case:
        """`case` as it stood when the fit in force for it was made."""
        day, names = window.anchor + timedelta(case.horizon), case.covariates.names
        known = self._covariates(day, case.horizon, case.resolution, wanted=bool(names))
        return replace(case, day=day, covariates=known.only(names))

    def _covariates(self, day: date, horizon: int, resolution: int, *, wanted: bool) -> Covariates:
        if not wanted:
            return Covariates.none(self._longest, day, resolution)
        return Covariates.known(self._longest, day, horizon, resolution)

    def _case(self, day: date, horizon: int, *, has_covariates: bool) -> Case:
        resolution = self.snapshot.resolution(day - timedelta(horizon))
        covariates = self._covariates(day, horizon, resolution, wanted=has_covariates)
        if self.snapshot.market.zone is None or not self.model.uses_surroundings:
            return Case(day, horizon, resolution, covariates)
        wanted = Sources(whole=True, covariates=self.model.takes_covariates)
        sources = Sources.available(self.snapshot, day, horizon, resolution).within(wanted)
        return Case(day, horizon, resolution, covariates, sources)

    def _window(self, case: Case) -> tuple[Window, tuple[int, ...]]:
        """The window of the fit in force for `case`, and the slots that it is for."""
        slots = self._slots(case, case.origin, strict=True)
        due = self.schedule.due(case.origin)
        young = self.schedule.is_young(len(self.snapshot.days_until(due)))
        anchor = case.origin if young or self._slots(case, due) != slots else due
        last = max(min(due + timedelta(self.model.refit - 1), self.snapshot.last_day), case.origin)

        def until(anchor: date) -> Window:
            first = window_start(self.snapshot, anchor, self.model.window)
            return Window(self.snapshot, self._market(case), first, anchor, last, case.resolution)

        window = until(anchor)
        shifts = window.level_shifts() if anchor < case.origin else []
        shifts = [day for day in shifts if day <= case.origin]
        return until(shifts[-1]) if shifts else window, slots

    def _market(self, case: Case) -> Market:
        return self.snapshot.market.on(case.day)

    def _seen(self, window: Window, case: Case, slots: tuple[int, ...]) -> History:
        history = window.history(case.origin, case.horizon, slots, case.covariates)
        if self._longest is not self.snapshot:
            first = window_start(self._longest, window.anchor, self.model.price_days)
            longer = replace(window, snapshot=self._longest, first=min(first, window.first))
            prices = partial(longer.history, case.origin, case.horizon, slots, case.covariates)
            history = replace(history, _prices=prices)
        return case.sources.added_to(history, window, case.covariates) if case.sources else history

    def _slots(self, case: Case, origin: date, *, strict: bool = False) -> tuple[int, ...]:
        """The slots asked for that have enough auctions up to `origin`."""
        counts = self._auctions_by_slot(origin, case.resolution)
        needed = self.schedule.days_needed(case.horizon)
        slots = tuple(slot for slot, count in counts.items() if count >= needed)
        if strict and not slots:
            raise self._too_short(max(counts.values()), case.day, case.horizon)
        return slots

    def _auctions_by_slot(self, origin: date, resolution: int) -> dict[int, int]:
        """For each slot asked for, its auctions in the window that ends at `origin`."""
        if (origin, resolution) not in self._counts:
            first = window_start(self.snapshot, origin, self.model.window)
            counts = self.snapshot.auctions_by_slot(first, origin, resolution)
            minutes = slot_minutes(resolution) if self.minutes is None else np.array(self.minutes)
            asked = slot_of(minutes, resolution)
            found = zip(asked.tolist(), counts[asked].tolist(), strict=True)
            self._counts[origin, resolution] = dict(found)
        return self._counts[origin, resolution]

    def _too_short(self, have: int, day: date, horizon: int) -> CurvedeskError:
        advice = "Import earlier days, choose a later date, or use naive."
        return self.schedule.too_short(
            horizon,
            f"{self.snapshot.market.title} has {have} before {day}",
            advice if have else "Import earlier days, or choose a later date.",
        )
