"""Take sheets into a market: read each on the market's clock and scale, and store it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from curvedesk.data.books import auction_keys
from curvedesk.data.errors import Message
from curvedesk.data.market import UNITS
from curvedesk.data.readers.formats import format_of, read_sheet
from curvedesk.data.readers.reading import WHOLE, Bids, Reading
from curvedesk.data.readers.sheet import Sheet
from curvedesk.data.readers.time.clock import Clock
from curvedesk.data.store.changes import Changes
from curvedesk.data.store.edit import Edit
from curvedesk.data.words import counted
from curvedesk.data.zones.names import is_group
from curvedesk.desk.importing import findings
from curvedesk.desk.importing.adjustments import blocks, defaults, unpublished
from curvedesk.desk.importing.adjustments.bounds import Bounds
from curvedesk.desk.importing.adjustments.net_imports import NetImports
from curvedesk.desk.importing.adjustments.scale import (
    flows_on_one_scale,
    in_market_units,
)
from curvedesk.desk.importing.adjustments.units import Units
from curvedesk.desk.importing.forecasts.checks import forecast_notes
from curvedesk.desk.importing.forecasts.placing import read_forecasts
from curvedesk.desk.importing.memory import Memory
from curvedesk.desk.importing.report import ImportReport
from curvedesk.desk.importing.request import Request
from curvedesk.desk.importing.settings import apply_settings
from curvedesk.desk.importing.writing.books import BookWriter, zone_resolutions
from curvedesk.desk.importing.writing.restating import FLOWS, PRICES
from curvedesk.desk.importing.writing.tables import OWN_KINDS, ZONE_KINDS, TableWriter
from curvedesk.desk.importing.writing.unlike_prices import drop_unlike, without_unlike
from curvedesk.desk.importing.zones.placement import Placement
from curvedesk.desk.suspects.future import refuse_future


class Intake:
    """One import in progress, inside one edit of the store."""

    def __init__(self, edit: Edit, request: Request) -> None:
        self.memory, self._edit, self._request = Memory(edit.notes), edit, request
        if edit.is_new:
            self.memory.facts["loose_units"] = [*UNITS]
        apply_settings(edit, request.settings)
        before = edit.snapshot().stored.published.days
        sizes = zone_resolutions(edit) | {day: facts.resolution for day, facts in before.items()}
        self._had_books = bool(sizes)
        self._clock = Clock(
            edit.market.timezone,
            self.memory.is_default(edit.market, "timezone"),
            bool(self.memory.facts.get("converted")),
            sizes,
        )
        self.report = ImportReport(edit.market, edit.is_new)
        zone = self.memory.options(request.options).zone
        self.net_imports = request.exchanges and NetImports(
            *request.exchanges, replace(request.options, zone=zone), self._clock
        )
        self._bounds = Bounds(edit, self.memory, had_books=self._had_books)
        self._books = BookWriter(edit)
        self._tables = TableWriter(edit, self.report, request.known)
        self._placement = Placement(edit, self.memory, self._books)
        self._units = Units(edit, self.memory, self._clock, self._books, self._tables)
        self._remarks: dict[str, list[str]] = defaultdict(list)

    def add(self, sheet: Sheet) -> Reading:
        """Read and store one sheet."""
        given = self._request.options
        sheet.layout = self.memory.layout_of(sheet, given)
        sheet.options = self.memory.options(given, sheet)
        if given.kind == "forecasts":
            own_zone = self.memory.facts.get("zone")
            market = self._edit.before.books_or_prices
            return self._take(
                sheet, read_forecasts(sheet, self._clock, market, given.zone, own_zone)
            )
        return self._take(sheet, read_sheet(sheet, self._clock, self._placement.zones))

    def add_zones_of(self, sheet: Sheet) -> bool:
        """Store only what an exchange's file says of zones. Returns whether it is such a file.

        The rest was stored long ago, and may have been corrected since.
        """
        options = self.memory.options(self._request.options, sheet)
        if not (exchange := format_of(sheet)) or options.kind not in {None, exchange.kind}:
            return False
        sheet.options = replace(options, skip_bad_rows=True)  # As they must have been then.
        reading = read_sheet(sheet, self._clock)
        reading.prices = reading.sensitivity = None
        if bids := reading.bids:
            reading.bids = None if bids.label is None else bids[np.asarray(bids.label != WHOLE)]
        self._take(sheet, reading)
        return True

    def finish(self) -> ImportReport:
        """Store what is left, and check the result."""
        report, books = self.report, self._books
        books.flush()
        if self.net_imports and self._needs_table_of(self.net_imports):
            for sheet in self.net_imports.sheets():
                self._take(sheet, read_sheet(sheet, self._clock), units={})
        for note, names in self._remarks.items():
            others = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
            report.notes.append(Message(f"{names[0]}{others}: ", note))
        if books.days and (changes := books.changes()) != Changes():
            report.changes["bids"], report.days["bids"] = changes, books.days
        if books.zone_days:
            report.changes["zone_bids"] = books.zone_changes
            report.days["zone_bids"] = books.zone_days
        self._tables.store(OWN_KINDS)
        self._placement.move_tables(report.notes)
        self._tables.store(ZONE_KINDS)
        self._tables.store(("forecasts",))
        sizes = self._clock.day_resolutions
        if days := {day: sizes[day] for day in books.days if day in sizes}:
            drop_unlike(self._edit, days, report.notes)
            blocks.settle_periods(self._edit, days)
        blocks.choose_zones(self._edit)
        defaults.take_floor(self._edit, report.notes)
        report.notes += self._bounds.notes()
        findings.check(self._edit, report, books, self._tables.changed_days)
        if self._tables.forecasts is not None:
            report.notes += forecast_notes(self._edit.snapshot(), self._tables.forecasts)
        report.market = self._edit.market
        return report

    def _take(self, sheet: Sheet, reading: Reading, units: dict[str, str] | None = None) -> Reading:
        refuse_future(reading, sheet.name, self._edit)
        if self.net_imports and reading.zone and self.net_imports.has_several_zones:
            reading.needs_zones = True
        self._placement.place(reading, sheet)
        given = self.memory.units(self._request.units if units is None else units, sheet)
        for name, unit in given.items():
            setattr(reading, name, unit)
        self._units.settle(reading, given, sheet.notes)
        defaults.take_settings(self._edit, reading, self._clock, had_books=self._had_books)
        in_market_units(reading, self._edit.market, sheet.name, sheet.notes)
        self._bounds.take(reading)
        if reading.bids:
            reading.bids = self._add_bids(reading, reading.bids, sheet)
        self._add_tables(reading, sheet.notes)
        self.memory.learn(self._request.options, sheet, reading.kind)
        self.report.formats[reading.format_name] += 1
        if sheet.bad.count:
            self.report.skipped_rows += sheet.bad.count
            skipped = counted(sheet.bad.count, "bad row")
            self.report.notes.append(f"Skipped {skipped}:\n{sheet.describe_bad_rows()}")
        for note in dict.fromkeys(sheet.notes):
            self._remarks[note].append(sheet.name)
        return reading

    def _add_tables(self, reading: Reading, notes: list[str]) -> None:
        add = self._tables.add
        for kind in PRICES:
            if (rows := getattr(reading, kind)) is not None:
                add(
                    kind,
                    without_unlike(rows, reading.resolutions, self._clock.day_resolutions, notes),
                )
        add("splits", reading.splits)
        add("forecasts", reading.forecasts)
        blocks.remember_doubt(self.memory, reading)
        for kind, column in FLOWS.items():
            if (rows := getattr(reading, kind)) is not None:
                base = self._units.base(rows["resolution"].unique().tolist())
                add(kind, flows_on_one_scale(rows, column, reading.quantity_unit, base, notes))
        if (series := reading.series) is None:
            return
        self._tables.mark_measured(reading.measured)
        if "zone" in series:
            add("zone_covariates", series[series["zone"] != WHOLE])
            series = series[series["zone"] == WHOLE]
        add("profiles" if reading.kind == "profiles" else "covariates", series)

    def _needs_table_of(self, net_imports: NetImports) -> bool:
        """Whether some books, now or later, take their exchanges from the store's table."""
        snapshot = self._edit.snapshot()
        if net_imports.has_several_zones or not snapshot.stored.published.days:
            return True
        if (zoning := snapshot.zoning) is None:
            return False
        is_only_by_zone = bool(self._books.zone_days) and not self._books.own_days
        return is_only_by_zone or bool((zoning.summed | ~zoning.grouped).any())

    def _add_bids(self, reading: Reading, bids: Bids, sheet: Sheet) -> Bids:
        stored, notes = self._clock.day_resolutions, sheet.notes
        bids = unpublished.published_bids(bids, max(stored, default=None), notes)
        if not len(bids.price):
            return bids
        if sheet.options.zero_buy_price:
            bids = bids.with_zero_buys_at(sheet.options.zero_buy_price)
        bids = self._units.on_one_scale(bids, reading.quantity_unit, notes)
        books = bids.by_label()
        if WHOLE not in books and not any(map(is_group, books)):
            last = self._books.last_days()
            books = {
                zone: unpublished.published_zone_bids(zone, own, last.get(zone.casefold()), notes)
                for zone, own in books.items()
            }
        net_imports = self.net_imports
        # Several zones' exchanges are for their books. Without such books, they ask for a choice.
        is_for_zones = len(books) > 1 or reading.splits is not None
        if net_imports and WHOLE in books and not (is_for_zones and net_imports.has_several_zones):
            books[WHOLE] = net_imports.added_to(books[WHOLE], self._edit.market, notes)
            self.memory.facts["net_imports_in_books"] = True
            self._placement.keep_own_books()
        unsplit = None if reading.splits is None else auction_keys(reading.splits)
        self._books.add(books, reading.scope, unsplit)
        written = self._books.days
        stored |= {day: size for day, size in bids.resolutions.items() if day in written}
        return bids
