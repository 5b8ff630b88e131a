"""Settle a market's units, so that the order of its files does not decide them.

A market takes the first unit that is named. When two meet, it moves to the usual one, and what it
holds is restated. But a unit that its user gave, or may rely on, stays: later files are converted.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from curvedesk.data.errors import Message, Option
from curvedesk.data.market import UNITS
from curvedesk.data.readers.cells import units
from curvedesk.data.readers.reading import Bids, Reading
from curvedesk.data.readers.time.clock import Clock
from curvedesk.data.store.edit import Edit
from curvedesk.desk.importing.adjustments import scale
from curvedesk.desk.importing.memory import Memory
from curvedesk.desk.importing.writing.books import BookWriter
from curvedesk.desk.importing.writing.restating import FLOWS, PRICES, Factors, restate
from curvedesk.desk.importing.writing.tables import TableWriter

# Power is an hour's energy.
HOURLY = 24


class Units:
    """Keeps them through one import, and puts each reading on the market's scale."""

    def __init__(
        self, edit: Edit, memory: Memory, clock: Clock, books: BookWriter, tables: TableWriter
    ) -> None:
        self._edit, self._memory, self._clock = edit, memory, clock
        self._books, self._tables = books, tables

    def settle(self, reading: Reading, given: Collection[str], notes: list[str]) -> None:
        """Take a reading's units, or move to those that suit both it and the market.

        Args:
            given: the names of the units that the user gave for it.
        """
        if reading.kind == "forecasts":  # They follow the market's units, and never set them.
            if not self._edit.market.has_price_unit and reading.price_unit:
                notes.append(
                    f"The market's prices have no unit, so {reading.price_unit} was not converted."
                )
                reading.price_unit = None
            return
        for name, kinds in zip(UNITS, (PRICES, FLOWS), strict=True):
            unit = getattr(reading, name) or reading.settings.get(name)
            has_numbers = any(getattr(reading, kind) is not None for kind in ("bids", *kinds))
            if name in given or (has_numbers and not unit) or self._edit.notes.get("scenarios"):
                self._memory.fix_unit(name)
            if unit and self._memory.is_default(self._edit.market, name):
                self._adopt(name, unit, reading, notes)
        self._settle_price(reading.price_unit, notes)
        self._settle_quantity(reading, notes)

    def base(self, sizes: Iterable[int]) -> int:
        """The periods a day that the market's quantities are for. The first energy settles it."""
        first = self._sizes() or {*sizes} - {1}
        if not (units.is_energy(self._edit.market.quantity_unit) and first):
            return HOURLY
        return int(self._memory.facts.setdefault("energy_resolution", min(first)))

    def on_one_scale(self, bids: Bids, unit: str | None, notes: list[str]) -> Bids:
        """The bids on the market's one scale, where its days differ in their length of period."""
        if unit is None and len(self._sizes(bids.resolutions.values())) < 2:
            return bids
        usual = partial(self._books.typical_volume, min(bids.resolutions), bids.labels)
        return scale.on_one_scale(bids, unit, self.base(bids.resolutions.values()), usual, notes)

    def _sizes(self, more: Iterable[int] = ()) -> set[int]:
        """The resolutions of the market's days, and `more`, but for one auction a day."""
        return {*self._clock.day_resolutions.values(), *more} - {1}

    def _adopt(self, name: str, unit: str, reading: Reading, notes: list[str]) -> None:
        if name == "price_unit" and self._clock.day_resolutions:
            notes.append(f"The market's prices had no unit, and are now taken to be in {unit}.")
        stored, own = self._sizes(), _resolutions(reading, FLOWS) - {1}
        # This file's energy says nothing of stored days with periods of another length.
        if name == "quantity_unit" and units.is_energy(unit) and own and stored - own:
            if stored - own - {HOURLY}:
                cause = "The market's earlier quantities named no unit, and were taken as power. "
                fix = "If they are energy per period, import them again with "
                notes.append(Message(cause, fix, Option("quantity_unit", unit), "."))
            unit = _spelled(unit).removesuffix("h")
        self._label(name, unit)

    def _settle_price(self, unit: str | None, notes: list[str]) -> None:
        own = self._edit.market.price_unit
        if unit in {None, own} or not self._memory.is_loose("price_unit"):
            return
        usual = units.usual_price_unit(own)
        if usual != own and units.price_factor(unit or own, usual):
            factors = Factors(price=units.price_factor(own, usual) or 1)
            self._move("price_unit", usual, factors, notes)

    def _settle_quantity(self, reading: Reading, notes: list[str]) -> None:
        own, unit = self._edit.market.quantity_unit, reading.quantity_unit
        is_loose = self._memory.is_loose("quantity_unit")
        sizes = _resolutions(reading, FLOWS if is_loose else ())
        base = self.base(sizes)
        # Energy is for one length of period. Power holds for any.
        needs_power = units.is_energy(own) and bool(sizes - {1, base})
        wanted = own.removesuffix("h") if needs_power else own
        if is_loose and (needs_power or unit != own) and units.quantity_factor(unit or "", "MW"):
            stays_energy = units.is_energy(own) and units.is_energy(unit or own) and not needs_power
            wanted = "MWh" if stays_energy else "MW"
        if wanted == own or not (factor := units.quantity_factor(_spelled(own), _spelled(wanted))):
            return
        per_hour = 1.0
        if not units.is_energy(wanted):
            per_hour = self._per_hour(reading, base, notes)
            self._memory.facts.pop("energy_resolution", None)
        self._move("quantity_unit", wanted, Factors(1, factor, per_hour), notes)

    def _per_hour(self, reading: Reading, base: int, notes: list[str]) -> float:
        """What turns the stored energies into power, judged as if they came after this reading."""
        bids, unit = reading.bids, reading.quantity_unit
        size = min({*bids.resolutions.values()} - {1}, default=base) if bids else base
        if not bids or size >= base:
            return base / HOURLY
        own = _spelled(self._edit.market.quantity_unit)
        factor = units.quantity_factor(_spelled(unit or own), own) or 1
        factor *= size / HOURLY if units.is_energy(unit or own) else 1
        reference = factor * (scale.typical_volume(bids[bids.rows_at(size)]) or 0)
        volume = self._books.typical_volume(min(bids.resolutions), bids.labels)
        if not scale.fits(volume, base / HOURLY, reference):
            notes.append(scale.kept_note(base, own))
            return 1
        return base / HOURLY

    def _move(self, name: str, unit: str, factors: Factors, notes: list[str]) -> None:
        what, old = name.replace("_", " "), getattr(self._edit.market, name)
        note = f"The market's {what} is now {unit}, not {old}, so that all its days are alike."
        if factors != Factors():
            self._books.flush()
            restate(self._edit, factors)
            self._books.restate(factors)
            self._tables.restate(factors)
            times = factors.price * factors.quantity * factors.per_hour
            note += f" What it held was multiplied by {times:g}."
        self._label(name, unit)
        notes.append(note)

    def _label(self, name: str, unit: str) -> None:
        setting: dict[str, Any] = {name: unit}
        self._edit.market = replace(self._edit.market, **setting)
        self._memory.mark_set(name)


def _resolutions(reading: Reading, kinds: Iterable[str]) -> set[int]:
    """Those of a reading's bids, and of its tables of these kinds."""
    sizes = {*reading.bids.resolutions.values()} if reading.bids else set()
    for rows in (getattr(reading, kind) for kind in kinds):
        sizes |= set() if rows is None else {*rows["resolution"].tolist()}
    return sizes


def _spelled(unit: str) -> str:
    return units.quantity_unit(unit) or unit
