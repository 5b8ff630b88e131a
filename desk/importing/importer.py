"""Import files, folders and zips into a market: all of it, or nothing."""

import glob
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple, get_args

from curvedesk.data.errors import CurvedeskError, Message, Option
from curvedesk.data.market import Side
from curvedesk.data.readers.exchanges import jepx
from curvedesk.data.readers.files.sources import (
    NotDataError,
    Source,
    explaining_failure,
    files_in,
    printable,
    unpack,
)
from curvedesk.data.readers.formats import sheets_in
from curvedesk.data.readers.options import DateOrder, DecimalMark, Kind, ReadOptions, check_choice
from curvedesk.data.readers.reading import WHOLE
from curvedesk.data.readers.tables.zones import wanted_zones
from curvedesk.data.runtime import progress
from curvedesk.desk import workspace
from curvedesk.desk.changes.labelling import label_import
from curvedesk.desk.importing.adjustments.dated_bounds import DatedBounds
from curvedesk.desk.importing.adjustments.defaults import delay_notes
from curvedesk.desk.importing.intake import Intake
from curvedesk.desk.importing.memory import fingerprint, short_digest
from curvedesk.desk.importing.report import Example, ImportReport
from curvedesk.desk.importing.request import Exchanges, Request
from curvedesk.desk.importing.settings import Known, check_unit
from curvedesk.desk.updating import folders

PathLike = str | os.PathLike[str]
SHOWN_SKIPS = 5
OWN_FOLDERS = ("markets", "simulated", "cache", "uploads", "downloads")


class _File(NamedTuple):
    """A file to import. One that was found, not named, may be skipped: unchanged, or no data."""

    path: Path
    may_skip: bool


@dataclass
class _Read:
    """The names of the files that were read, and the days for which they held bids."""

    names: list[str] = field(default_factory=list)
    days: set[date] = field(default_factory=set)


def import_files(
    paths: PathLike | Iterable[PathLike],
    market: str,
    *,
    kind: Kind | None = None,
    name: str | None = None,
    timezone: str | None = None,
    country: str | None = None,
    floor: float | None = None,
    cap: float | None = None,
    bounds_from: date | str | None = None,
    delay: int | None = None,
    price_unit: str | None = None,
    quantity_unit: str | None = None,
    zone: str | None = None,
    side: Side | None = None,
    net_imports: PathLike | None = None,
    net_exports: PathLike | None = None,
    zero_buy_price: float | None = None,
    known: Known | None = None,
    columns: Mapping[str, str] | None = None,
    cumulative: bool | None = None,
    periods_per_day: int | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
    only_new: bool = False,
    dry_run: bool = False,
) -> ImportReport:
    """Add bids, prices, covariates or other data to a market, creating it if need be.

    Whatever is left as None is worked out from the files or remembered from earlier imports.
    A later file replaces the same auctions of an earlier one. In a folder, only new and changed
    files are read. If any file fails, a `CurvedeskError` says why and nothing is stored.

    Args:
        kind: bids, blocks, covariates, prices, sensitivity, profiles, limits, net-exports,
            net-imports or forecasts.
        name: whose forecasts they are. Of several columns, the one with this header is taken,
            unless `columns` gives another as the `price`.
        timezone, country, floor, cap: settings of the market.
        bounds_from: the first day of that floor or cap, or `all`. By default, one that replaces
            another applies from the first new day of bids, and leaves earlier prices alone.
        delay: days after delivery on which the market's books are published.
        price_unit, quantity_unit: the files' units. A new market takes them as its own.
        zone: the zones or auctions to keep, separated by commas; `all` adds them up. Without it,
            a file with several zones is stored by zone; with `each`, so is a file with one.
            For forecasts, the zone that they are for.
        side: `buy` or `sell`, for tables of bids that have no column of sides.
        net_imports, net_exports: one table of fixed exchanges, under the name of the way that
            counts as positive. They join the books as price-taking orders.
        zero_buy_price: the price that a buy bid at 0 stands for.
        known: whether covariates are known `before` the auction or only `after`. By default
            they are known before, unless their headers call them measurements.
        columns: the header for each role that is not recognised, such as `{"price": "Px"}`.
        cumulative: whether a table's quantities are running totals along each curve.
        periods_per_day: 1, 24, 48 or 96, for files that hold too few periods to tell.
        date_order: `dmy`, `mdy` or `ymd`, for dates such as 03/04/2025.
        decimal: `point` or `comma`, for numbers such as 1.234.
        encoding: of text files that are not UTF-8 or UTF-16.
        skip_bad_rows: store the good rows and report the others.
        only_new: pass over unchanged files among those named, as is done within a folder.
        dry_run: report what the import would do, and store nothing.
    """
    check_choice("time at which a covariate is known", known, get_args(Known))
    options = ReadOptions(
        kind=kind,
        name=name,
        columns=dict(columns or {}),
        zone=zone,
        side=side,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        cumulative=cumulative,
        periods_per_day=periods_per_day,
        zero_buy_price=zero_buy_price,
        skip_bad_rows=skip_bad_rows,
    )
    settings = _given(timezone=timezone, country=country, floor=floor, cap=cap, delay=delay)
    units = _given(price_unit=price_unit, quantity_unit=quantity_unit)
    for unit in units.values():
        check_unit(unit)
    request = Request(options, settings, units, known, _exchanges(net_imports, net_exports))
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    files = list(_find(given, only_new))
    with workspace.user_store().edit(market, rehearse=dry_run) as edit:
        bounds = DatedBounds(edit, settings, bounds_from)
        intake, read, skipped = Intake(edit, request), _Read(), []
        for file in progress.track(files, "Importing"):
            skipped += _take(file, intake, request, read)
        bounds.settle(read.days)
        report = intake.finish()
        report.notes += bounds.notes()
        if edit.is_new and delay is None:
            report.notes += delay_notes(edit.market)
        if request.exchanges:
            read.names.append(printable(request.exchanges.path.name))
        label_import(edit, request, report, read.names)
        folders.remember(edit, given, request)
        if not (report.changes or report.unchanged_files or (report.formats and not edit.is_new)):
            reasons = [*skipped, *report.notes] or ["No bids or other data were found."]
            raise CurvedeskError(Message.of_lines(reasons[:SHOWN_SKIPS]))
        if dry_run and (days := report.days.get("bids") or report.days.get("zone_bids")):
            report.example = Example.of(edit.snapshot(), max(days))
    report.is_dry_run = dry_run
    report.notes += [Message("Skipped: ", reason) for reason in skipped[:SHOWN_SKIPS]]
    if len(skipped) > SHOWN_SKIPS:
        report.notes.append(f"Skipped {len(skipped) - SHOWN_SKIPS:,} more files.")
    return report


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _exchanges(net_imports: PathLike | None, net_exports: PathLike | None) -> Exchanges | None:
    if net_imports and net_exports:
        both = Message(Option("net_imports"), " and ", Option("net_exports"))
        raise CurvedeskError(Message(both, " give one net quantity in two ways. Use only one."))
    if net_imports:
        return Exchanges(Path(net_imports), "net-imports")
    return Exchanges(Path(net_exports), "net-exports") if net_exports else None


def _find(paths: Iterable[PathLike], only_new: bool) -> Iterator[_File]:
    # Windows' shells expand neither `~` nor `*.csv`.
    for path in (Path(os.path.expanduser(given)) for given in paths):  # noqa: PTH111 - never raises
        if path.is_dir():
            files, home, folder = files_in(path), workspace.home().resolve(), path.resolve()
            # A folder may hold the store itself, whose parts are no input.
            if home.is_relative_to(folder):
                own = [path / home.relative_to(folder) / name for name in OWN_FOLDERS]
                files = [file for file in files if not any(map(file.is_relative_to, own))]
            if not files:
                raise CurvedeskError(f"The folder {printable(str(path))} holds no files.")
            yield from (_File(file, may_skip=True) for file in files)
        elif path.is_file():
            yield _File(path, may_skip=only_new)
        elif matches := sorted({*glob.glob(str(path))} - {str(path)}):  # noqa: PTH207 - any root
            yield from _find(matches, only_new)
        else:
            raise CurvedeskError(f"There is no file or folder {printable(str(path))}.")


def _take(file: _File, intake: Intake, request: Request, read: _Read) -> list[Message]:
    """Import one file on disk. Returns why any part of it was passed over."""
    path, memory, outer = file.path, intake.memory, Source.of(file.path)
    if request.exchanges and request.exchanges.path.resolve() == path.resolve():
        return []
    with explaining_failure(outer.name):
        if file.may_skip and memory.has_read(
            path, _recipe(intake, request, memory.days_read(path))
        ):
            if _take_zones(file.path, intake, request):
                read.names.append(printable(path.name))
            else:
                intake.report.unchanged_files += 1
            return []
        seen = fingerprint(path) if file.may_skip else None
    skipped, days, taken = [], set(), 0
    for source in unpack(outer):
        try:
            for sheet in sheets_in(source, request.options.encoding or memory.encoding(source)):
                try:
                    bids = intake.add(sheet).bids
                    read.days.update(bids.resolutions if bids else ())
                    if bids and WHOLE in bids.labels:
                        days |= {*map(str, bids.resolutions)}
                    taken += 1
                except NotDataError as error:
                    skipped.append(error.message)
        except NotDataError as error:
            skipped.append(error.message)
    if not (taken or file.may_skip):
        raise CurvedeskError(skipped[0] if skipped else f"{outer.name} holds no data.")
    if taken:
        read.names.append(printable(path.name))
    if seen and taken:
        span = [min(days), max(days)] if days else []
        memory.mark_read(path, seen, _recipe(intake, request, span), span)
    return skipped


def _take_zones(path: Path, intake: Intake, request: Request) -> bool:
    """Read, once, the areas in JEPX's files that were imported before zones were stored."""
    options = intake.memory.options(request.options)
    if wanted_zones(options.zone) or not intake.memory.take_for_zones(path):
        return False
    has_areas = False
    for source in unpack(Source.of(path)):
        if jepx.has_areas(source.head):
            for sheet in sheets_in(source, options.encoding):
                with suppress(NotDataError):
                    has_areas |= intake.add_zones_of(sheet)
    return has_areas


def _recipe(intake: Intake, request: Request, days: list[str]) -> str | None:
    """A digest of the options given for reading a file. If it changes, the file is read again."""
    options = replace(request.options, skip_bad_rows=False)
    net_imports = intake.net_imports
    is_in_books = net_imports and days and not net_imports.has_several_zones
    net = net_imports.digest(days) if net_imports and is_in_books else None
    said: tuple[Any, ...] = (options, request.units, request.known, net)
    if options.side:  # It is no part of the options' `repr`.
        said += (options.side,)
    if options.name:  # Nor is this.
        said += (options.name,)
    return None if said == (ReadOptions(), {}, None, None) else short_digest(repr(said).encode())
