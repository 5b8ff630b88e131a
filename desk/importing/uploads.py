"""Files dropped on the Data screen: keep them a while, preview their import, then run it."""

import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from curvedesk.data.errors import CurvedeskError, Message, OptionName
from curvedesk.data.export import not_a_device
from curvedesk.data.readers.files.sources import MB, Source, files_in, unpack
from curvedesk.data.readers.formats import format_of, sheets_in
from curvedesk.data.readers.options import ReadOptions
from curvedesk.data.readers.sheet import Sheet
from curvedesk.data.readers.tables import block_table
from curvedesk.data.readers.tables.flows import limit_table
from curvedesk.data.readers.tables.forecasts.columns import choose_forecast
from curvedesk.data.readers.tables.mapping import column_name, find_roles, headers_of
from curvedesk.data.store.tables import TABLE_KEYS
from curvedesk.desk import workspace
from curvedesk.desk.cache import CacheMiss, lookup_only
from curvedesk.desk.importing.importer import import_files
from curvedesk.desk.importing.memory import Memory
from curvedesk.desk.importing.report import ImportReport
from curvedesk.desk.jobs.tasks import task

MAX_UPLOAD_BYTES = 50 * MB
MAX_FILES = 1000
KEEP_SECONDS = 24 * 3600
SAMPLE_ROWS, SAMPLE_COLUMNS, SAMPLE_CHARACTERS = 6, 40, 80
MAX_NAME_LENGTH = 60
TOO_LARGE = (
    f"The screen takes up to {MAX_UPLOAD_BYTES // MB} MB and {MAX_FILES:,} files at a time. "
    "Zip them, or run: curvedesk import PATH --market NAME"
)
# The options that name one of the dropped files.
EXCHANGE_OPTIONS: tuple[OptionName, ...] = ("net_imports", "net_exports")
# What a browser may say about an import, and as what type.
_TEXTS = """kind name timezone country price_unit quantity_unit zone side known date_order decimal
    encoding bounds_from"""
_OPTION_TYPES: dict[str, Any] = {
    **dict.fromkeys([*_TEXTS.split(), *EXCHANGE_OPTIONS], str),
    **dict.fromkeys(["floor", "cap", "delay", "zero_buy_price"], int | float),
    **dict.fromkeys(["cumulative", "skip_bad_rows"], bool),
    "periods_per_day": int,
    "columns": dict,
}


@dataclass
class Preview:
    """What an import would do. It has a report, or else an error.

    Attributes:
        sample: the first rows of the first table, as text.
        choices: how to name each of its columns; empty for an exchange's fixed layout.
        roles: the choice that was found for each role.
        is_limits: whether it is read as transfer limits, which have roles of their own.
        has_blocks: whether it may hold block orders, which have more roles.
    """

    sample: pd.DataFrame = field(default_factory=pd.DataFrame)
    sample_name: str = ""
    choices: list[str] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)
    is_limits: bool = False
    has_blocks: bool = False
    report: ImportReport | None = None
    error: CurvedeskError | None = None


def save_upload(files: Iterable[tuple[str, bytes]]) -> str:
    """Keep named files, and give the token that stands for them."""
    root, token = workspace.home() / "uploads", uuid.uuid4().hex
    for old in root.glob("*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > KEEP_SECONDS:
                shutil.rmtree(old)
    folder, size = root / token, 0
    try:
        folder.mkdir(parents=True, mode=0o700)
        for count, (name, content) in enumerate(files, 1):
            size += len(content)
            if size > MAX_UPLOAD_BYTES or count > MAX_FILES:
                raise CurvedeskError(TOO_LARGE)
            safe_name = re.sub(r"[^\w.() -]+", "_", name)[-MAX_NAME_LENGTH:].strip(". ")
            path = folder / not_a_device(safe_name or "file")
            (path.with_name(f"{path.name}.{count}") if path.exists() else path).write_bytes(content)
    except (OSError, CurvedeskError) as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise CurvedeskError(f"The files could not be kept. {error}") from None
    return token


def upload_names(token: str) -> list[str]:
    """The names of an upload's files."""
    return [path.name for path in files_in(_folder(token))]


def discard_upload(token: str) -> None:
    """Remove an upload's files, if they are still there."""
    with suppress(CurvedeskError):
        shutil.rmtree(_folder(token), ignore_errors=True)


@task
def preview_upload(token: str, market: str, options: dict[str, Any]) -> Preview:
    """Rehearse an import."""
    folder, store = _folder(token), workspace.user_store()
    before = store.open(market) if market in store else None
    tables = before and list(map(before.table_version, TABLE_KEYS))
    state = before and (before.market, before.notes, before.digest(date.max), tables)

    def rehearse() -> Preview:
        preview = Preview()
        try:
            with _short_names(folder):
                arguments = _arguments(folder, options)
                _sample(preview, folder, arguments, before.notes if before else {})
                preview.report = _import(folder, market, arguments | {"dry_run": True})
        except CurvedeskError as error:
            preview.error = error
        return preview

    return workspace.cache().remember(("preview", token, market, options, state), rehearse)


@task
def import_upload(token: str, market: str, options: dict[str, Any]) -> ImportReport:
    """Import an upload once, and remove its files."""

    def run() -> ImportReport:
        with _short_names(folder := _folder(token)):
            report = _import(folder, market, _arguments(folder, options))
        discard_upload(token)
        return report

    return workspace.cache().remember(("import", token, market), run)


def finished_import(token: str, market: str) -> ImportReport | None:
    """The report of an upload that has been imported."""
    with suppress(CacheMiss), lookup_only():
        return import_upload(token, market, {})
    return None


def _folder(token: str) -> Path:
    folder = workspace.home() / "uploads" / str(token)
    if not (re.fullmatch(r"[0-9a-f]{32}", str(token)) and folder.is_dir()):
        raise CurvedeskError("Those files are no longer here. Drop them again.")
    return folder


def _arguments(folder: Path, options: dict[str, Any]) -> dict[str, Any]:
    """A browser's options, checked. The only files it can name are those it sent."""
    for name, value in options.items():
        if not isinstance(value, _OPTION_TYPES.get(name, ())):
            raise CurvedeskError(f"{name} cannot be {value!r}.")
    arguments = options | {"columns": {k: str(v) for k, v in options.get("columns", {}).items()}}
    for name in options.keys() & {*EXCHANGE_OPTIONS}:
        if options[name] not in upload_names(folder.name):
            raise CurvedeskError("Drop the table of exchanges together with the bids.")
        arguments[name] = folder / options[name]
    return arguments


def _import(folder: Path, market: str, arguments: dict[str, Any]) -> ImportReport:
    report = import_files(files_in(folder), market, **arguments)
    report.notes = [_shorten(note, folder) for note in report.notes]
    return report


def _sample(preview: Preview, folder: Path, arguments: dict[str, Any], notes: Any) -> None:
    """Fill in the first rows and their roles, which are worth most when the import fails."""
    said: dict[str, Any] = {name: arguments.get(name) for name in ("kind", "columns", "encoding")}
    name = arguments.get("name") if said["kind"] == "forecasts" else None
    given, memory = ReadOptions(**said, name=name), Memory(deepcopy(notes))
    paths = [path for path in files_in(folder) if path not in map(arguments.get, EXCHANGE_OPTIONS)]
    sheets = _first_sheets(paths, lambda source: given.encoding or memory.encoding(source))
    plain = [sheet for sheet in sheets if format_of(sheet) is None]
    if not sheets:
        return
    sheet = (plain or sheets)[0]
    names = [column_name(sheet, n) for n in range(len(sheet.headers))]
    rows = range(min(len(sheet), SAMPLE_ROWS))
    cells = {
        name: [sheet.cell(row, n)[:SAMPLE_CHARACTERS] for row in rows]
        for n, name in enumerate(names[:SAMPLE_COLUMNS])
    }
    preview.sample, preview.sample_name = pd.DataFrame(cells), str(_shorten(sheet.name, folder))
    if plain:
        preview.choices = names
        with suppress(CurvedeskError):  # The import itself will say what is wrong.
            sheet.layout = memory.layout_of(sheet, given)
            sheet.options = memory.options(given, sheet)
            roles = find_roles(sheet)
            if given.kind == "forecasts":
                preview.roles = headers_of(sheet, {r: n for r, n in roles.items() if r != "price"})
                roles["price"] = next(iter(choose_forecast(sheet, roles, ()).prices.values()))
            elif sheet.options.kind == "limits" or limit_table.is_limits(sheet, roles):
                preview.is_limits, roles = True, limit_table.line_roles(sheet, roles)
            elif "block" in (with_blocks := block_table.with_block_roles(sheet, roles)) or (
                sheet.options.kind == "blocks"
            ):
                preview.has_blocks, roles = True, with_blocks
            preview.roles = headers_of(sheet, roles)


def _first_sheets(paths: list[Path], encoding: Callable[[Source], str | None]) -> list[Sheet]:
    """The first table with rows in each of the first two files that have one."""
    sheets: list[Sheet] = []
    for path in paths[:2]:
        with suppress(CurvedeskError):
            for source in islice(unpack(Source.of(path)), 2):
                with suppress(CurvedeskError):
                    sheets += islice(filter(len, sheets_in(source, encoding(source))), 1)
    return sheets


@contextmanager
def _short_names(folder: Path) -> Iterator[None]:
    """Name files in errors as the user knows them."""
    try:
        yield
    except CurvedeskError as error:
        raise CurvedeskError(_shorten(error.message, folder)) from None


def _shorten(text: str, folder: Path) -> Message:
    return Message(text).edited(lambda part: part.replace(f"{folder}{os.sep}", ""))
