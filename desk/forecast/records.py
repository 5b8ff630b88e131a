"""Line up a model's earlier centres with what happened, on today's grid and slots."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from curvedesk.data.arrays import (
    Bools,
    Floats,
    Ints,
    as_slice,
    latest_true,
    read_only,
    regrid,
    runs,
)
from curvedesk.data.calendar import slot_minutes, slot_of
from curvedesk.models.contract.forecast import Centre, Misses, Record
from curvedesk.models.contract.history import History
from curvedesk.models.contract.shaping import Cells
from curvedesk.models.uncertainty.curve_paths import misses_of

SIDES = ("supply", "demand")
OF_CURVES = ("excess", "actual_excess", *SIDES, "actual_supply", "actual_demand")


@dataclass(frozen=True)
class DatedCentre:
    """A centre, with the delivery day and the slots it was made for."""

    day: date
    resolution: int
    slots: tuple[int, ...]
    centre: Centre


class Ledger:
    """Earlier centres beside their outcomes, on one grid and for one set of slots.

    Between two refits, a day's record is the one before it with a day more. So each day is entered
    once, and a record is a run of the entries, which needs no copy.

    Args:
        with_curves: whether to keep whole curves, which only the paths' curves need.
    """

    def __init__(self, today: DatedCentre, capacity: int, *, with_curves: bool = True) -> None:
        self._like, self._capacity = today, capacity
        self._has_curves = with_curves and today.centre.supply is not None
        self._slots = np.array(today.slots)
        self._minutes = slot_minutes(today.resolution)[self._slots]
        self._everywhere = np.ones(len(self._slots), dtype=bool)
        self._entries: dict[date, int] = {}
        self._columns: dict[str, np.ndarray] = {}

    def has_room(self, past: Sequence[DatedCentre]) -> bool:
        """Whether the days that it lacks of these would fit."""
        return len(self._entries.keys() | {dated.day for dated in past}) <= self._capacity

    def record(self, past: Sequence[DatedCentre], today: DatedCentre, history: History) -> Record:
        """The record behind `today`'s fan.

        Where a day lacks one of today's slots, that slot repeats its latest forecast and outcome.
        """
        new = [dated for dated in past if dated.day not in self._entries]
        if new or not self._columns:
            self._enter(new, history)
        entries = np.array([self._entries[dated.day] for dated in past], dtype=int)
        run, columns = as_slice(entries), self._columns
        observed, slots = read_only(columns["observed"][run]), np.arange(len(self._slots))
        is_whole = observed.all()
        source = np.s_[:] if is_whole else (latest_true(observed), slots)

        def filled(name: str) -> np.ndarray:
            return read_only(columns[name][run][source])

        missed = (filled(f"missed_{name}") for name in Misses._fields)
        return Record(
            days=read_only(columns["days"][run]),
            rows=read_only(columns["rows"][run]),
            observed=observed,
            price=filled("price"),
            actual_price=filled("actual_price"),
            extras={name: values[source] for name, values in self._extras(past, today).items()},
            misses=Misses(*missed) if self._has_curves else None,
            **{name: filled(name) for name in OF_CURVES if name in columns},
        )

    def _enter(self, new: Sequence[DatedCentre], history: History) -> None:
        start = len(self._entries)
        for name, values in self._lined_up(new, history).items():
            if name not in self._columns:
                self._columns[name] = np.empty((self._capacity, *values.shape[1:]), values.dtype)
            self._columns[name][start : start + len(new)] = values
        self._entries |= {dated.day: entry for entry, dated in enumerate(new, start)}

    def _lined_up(self, past: Sequence[DatedCentre], history: History) -> dict[str, np.ndarray]:
        """Columns with a row for each day: the fields of `Record`, and those of its `Misses`."""
        days = np.array([dated.day for dated in past], dtype="datetime64[D]")
        rows = (days - history.calendar.days[0]).astype(int)
        auctions, shape = (as_slice(rows), as_slice(self._slots)), (len(past), len(self._slots))

        def actual(values: np.ndarray) -> np.ndarray:
            return values[auctions[0]][:, auctions[1]]

        picks = [self._pick(dated) for dated in past]
        is_forecast = np.array([found for _, found in picks], dtype=bool).reshape(shape)
        prices = [dated.centre.price[pick] for dated, (pick, _) in zip(past, picks, strict=True)]
        columns = {
            "days": days,
            "rows": rows,
            "observed": actual(history.observed) & is_forecast,
            "price": np.reshape(prices, shape),
            "actual_price": actual(history.price),
        }
        if self._like.centre.supply is None:
            return columns
        price, excess = columns["actual_price"], []
        curves = {f"actual_{side}": actual(getattr(history, side)) for side in SIDES}
        columns["actual_excess"] = Cells.of(history.grid, price).excess(*curves.values())
        moved: dict[str, list[Floats]] = {side: [] for side in SIDES}
        for _, run in runs(np.array([dated.centre.grid.tobytes() for dated in past], object)):
            grid, sides = past[run][0].centre.grid, self._curves(past[run])
            excess.append(Cells.of(grid, price[run]).excess(*sides))
            if self._has_curves:
                for side, own in zip(SIDES, sides, strict=True):
                    moved[side].append(regrid(own, grid, history.grid))
        columns["excess"] = np.concatenate([price[:0], *excess])
        if not self._has_curves:
            return columns
        for side in SIDES:
            curves[side] = np.concatenate([curves[f"actual_{side}"][:0], *moved[side]])
        misses = misses_of(**curves)._asdict()
        return columns | curves | {f"missed_{name}": values for name, values in misses.items()}

    def _curves(self, past: Sequence[DatedCentre]) -> list[Floats]:
        """Supply and demand (days, slots, grid) of centres that share a grid."""
        picked = [(dated.centre, self._pick(dated)[0]) for dated in past]
        return [
            np.array([getattr(centre, side)[pick] for centre, pick in picked], np.float32)
            for side in SIDES
        ]

    def _extras(self, past: Sequence[DatedCentre], today: DatedCentre) -> dict[str, np.ndarray]:
        """Those that every day has in today's shape."""
        extras = {}
        for name, like in today.centre.extras.items():
            found = [dated.centre.extras.get(name) for dated in past]
            parts = [
                values[self._pick(dated)[0]]
                for dated, values in zip(past, found, strict=True)
                if values is not None and values.shape[1:] == like.shape[1:]
            ]
            if len(parts) == len(past):
                extras[name] = np.array(parts).reshape(len(past), *like.shape)
        return extras

    def _pick(self, dated: DatedCentre) -> tuple[Ints | slice, Bools]:
        """Where each of our slots is in an earlier centre, and whether it is there at all."""
        if (dated.resolution, dated.slots) == (self._like.resolution, self._like.slots):
            return slice(None), self._everywhere
        wanted = slot_of(self._minutes, dated.resolution)
        pick = np.searchsorted(dated.slots, wanted).clip(max=len(dated.slots) - 1)
        return pick, np.array(dated.slots)[pick] == wanted
