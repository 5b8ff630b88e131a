"""What a market remembers from its imports, so that the next needs no options."""

import hashlib
import re
import zlib
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path, PurePath
from typing import Any

from curvedesk.data.errors import PASS, CurvedeskError, Option
from curvedesk.data.market import Market
from curvedesk.data.readers.files.sources import Source
from curvedesk.data.readers.formats import sheets_in
from curvedesk.data.readers.options import Kind, ReadOptions
from curvedesk.data.readers.sheet import Sheet
from curvedesk.data.readers.tables.zones import ALL, wanted_zones

TOPIC = "import"
CHUNK_BYTES = 2**18
_FOR_BIDS = ("zone", "zero_buy_price")
_FOR_LAYOUT = ("kind", "date_order", "decimal", "cumulative")
# The kinds in which several zones' values cannot be added up.
_NEVER_ADDED = ("prices", "sensitivity", "covariates", "profiles", "forecasts")


class Memory:
    """A view of a market's notes; changes go straight into them.

    Attributes:
        facts: small values by name, described in docs/running/store.md.
    """

    def __init__(self, notes: dict[str, Any]) -> None:
        self.facts: dict[str, Any] = notes.setdefault(TOPIC, {})
        for name in ("options", "layouts", "units", "files"):
            self.facts.setdefault(name, {})

    def is_set(self, setting: str) -> bool:
        """Whether a market setting was given or found, and is no mere default."""
        return setting in self.facts.get("set", ())

    def mark_set(self, *settings: str) -> None:
        """Keep later files from replacing these settings."""
        self.facts["set"] = sorted({*self.facts.get("set", ()), *settings})

    def is_default(self, market: Market, setting: str) -> bool:
        """Whether nobody has given a market setting, and no file has shown it."""
        is_untouched = getattr(market, setting) == getattr(Market(name=market.name), setting)
        return is_untouched and not self.is_set(setting)

    def is_loose(self, unit: str) -> bool:
        """Whether only files have named one of `UNITS`, and all of them have. It may then move."""
        return unit in self.facts.get("loose_units", ())

    def fix_unit(self, unit: str) -> None:
        """Keep one of `UNITS` as it is."""
        if self.is_loose(unit):
            self.facts["loose_units"].remove(unit)

    def layout_of(self, sheet: Sheet, given: ReadOptions) -> str:
        """What a sheet's options are remembered by.

        Forecasts may have the very columns of official prices, or of other forecasts, so each
        name has its own. A file like one that held forecasts is not taken for prices unasked.
        """
        stem = re.sub(r"\d", "", PurePath(sheet.name).name)
        files, like = (
            self.facts.get("forecast_files", []),
            short_digest(f"{sheet.layout} {stem!r}".encode()),
        )
        if given.kind == "forecasts":
            self.facts["forecast_files"] = sorted({*files, like})
            return short_digest(f"{sheet.layout} forecasts {given.name!r}".encode())
        if like in files and self.options(given, sheet).kind is None:
            raise sheet.error(
                "a file with such a name and columns was imported as forecasts. ",
                *(PASS, Option("kind", "forecasts"), " and ", Option("name"), " again, or "),
                *(Option("kind"), " with what it holds instead."),
            )
        return sheet.layout

    def options(self, given: ReadOptions, sheet: Sheet | None = None) -> ReadOptions:
        """The given options, over those remembered for the sheet's layout and for each kind."""
        layout = self._layout(given, sheet)
        known = self.facts["options"] | layout
        unsaid = {name: value for name, value in known.items() if getattr(given, name) is None}
        unsaid["columns"] = layout.get("columns", {}) | dict(given.columns)
        if given.zone is None:
            # Other kinds follow the bids' choice of zones until they are given their own.
            is_sum = wanted_zones(known.get("zone")) == {ALL}
            apart = dict.fromkeys(_NEVER_ADDED) if is_sum else {}
            unsaid["zone_by_kind"] = apart | self.facts.get("zones", {})
        return replace(given, **unsaid)

    def encoding(self, source: Source) -> str | None:
        """The encoding that was given for files with this one's layout."""
        by_layout: dict[str, str] = self.facts.get("encodings", {})
        for encoding in sorted({*by_layout.values()}):
            with suppress(CurvedeskError):
                if any(by_layout.get(s.layout) == encoding for s in sheets_in(source, encoding)):
                    return encoding
        return self.options(ReadOptions()).encoding

    def units(self, given: dict[str, str], sheet: Sheet) -> dict[str, str]:
        """The units that the user has given for the sheet's layout, now or before."""
        if self._is_other_kind(sheet.options, sheet):
            self.facts["units"].pop(sheet.layout, None)
        if given:
            self.facts["units"][sheet.layout] = self.facts["units"].get(sheet.layout, {}) | given
        return dict(self.facts["units"].get(sheet.layout, {}))

    def learn(self, given: ReadOptions, sheet: Sheet, kind: Kind) -> None:
        """Remember how a sheet of some kind was read."""
        if kind == "bids":
            self.facts["options"] |= _said(given, _FOR_BIDS)
        elif given.zone is not None and kind != "forecasts":
            self.facts.setdefault("zones", {})[kind] = given.zone
        if given.encoding:
            self.facts.setdefault("encodings", {})[sheet.layout] = given.encoding
        columns = {"columns": dict(sheet.options.columns)} if sheet.options.columns else {}
        if layout := _said(sheet.options, _FOR_LAYOUT) | columns | sheet.learned:
            self.facts["layouts"][sheet.layout] = layout

    def has_read(self, path: Path, recipe: str | None) -> bool:
        """Whether this very content was imported from `path`, by `recipe` if one is given.

        A recipe is a digest of the options that the user gave for reading the file.
        """
        record = self.facts["files"].get(_key(path))
        if not record or recipe not in {None, record["recipe"]}:
            return False
        if record["stat"] != (stat := _stat(path)):
            if record["content"] != _content(path):
                return False
            record["stat"] = stat
        return True

    def days_read(self, path: Path) -> list[str]:
        """The first and last day of bids that `path` last gave, if any."""
        return list(self.facts["files"].get(_key(path), {}).get("days", ()))

    def mark_read(
        self, path: Path, seen: dict[str, Any], recipe: str | None, days: list[str]
    ) -> None:
        """Record a file, as `fingerprint` saw it before it was read."""
        self.facts["files"][_key(path)] = seen | {"recipe": recipe, "days": days, "zones": True}

    def take_for_zones(self, path: Path) -> bool:
        """Whether a recorded file was read before zones were stored. It says so only once."""
        record = self.facts["files"][_key(path)]
        was_read, record["zones"] = record.get("zones", False), True
        return not was_read

    def forget_unsure_blocks(self, first: date, last: date) -> None:
        """Drop the doubts about blocks that have been removed."""
        unsure = self.facts.get("unsure_blocks", {})
        for day in [day for day in unsure if str(first) <= day <= str(last)]:
            del unsure[day]

    def _layout(self, given: ReadOptions, sheet: Sheet | None) -> dict[str, Any]:
        if sheet is None or self._is_other_kind(given, sheet):
            return {}
        return dict(self.facts["layouts"].get(sheet.layout, {}))

    def _is_other_kind(self, given: ReadOptions, sheet: Sheet) -> bool:
        """Whether the layout is remembered as another kind of data than it is now said to be."""
        remembered = self.facts["layouts"].get(sheet.layout, {}).get("kind", given.kind)
        return given.kind not in {None, remembered}


def fingerprint(path: Path) -> dict[str, Any]:
    """What tells whether a file has changed."""
    return {"stat": _stat(path), "content": _content(path)}


def short_digest(content: bytes) -> str:
    """Sixteen hex digits that stand for `content`."""
    return hashlib.sha256(content).hexdigest()[:16]


def _said(options: ReadOptions, names: tuple[str, ...]) -> dict[str, Any]:
    values = {name: getattr(options, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def _key(path: Path) -> str:
    return short_digest(bytes(path.absolute()))


def _stat(path: Path) -> list[int]:
    stat = path.stat()
    return [stat.st_size, stat.st_mtime_ns]


def _content(path: Path) -> str:
    checksum = 0
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            checksum = zlib.crc32(chunk, checksum)
    return f"{path.stat().st_size}-{checksum:08x}"
