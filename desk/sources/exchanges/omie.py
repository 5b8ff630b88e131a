"""OMIE's site: curves and official prices by day, in versions, and old years as archives."""

import re
import zipfile
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.readers.files.sources import DAMAGE, MB
from curvedesk.data.readers.tables.zones import ALL, EACH
from curvedesk.data.store.parts import replace_file
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk.sources import staging
from curvedesk.desk.sources.closing import COUPLED_EUROPE
from curvedesk.desk.sources.exchanges.exchange import CURVES, PRICES, Exchange, File, days_of
from curvedesk.desk.sources.web.partial import MAX_FILE_BYTES

if TYPE_CHECKING:
    from curvedesk.desk.sources.web.client import Client

# A republished day's file replaces the one before it. None has been seen beyond this version.
LAST_VERSION = 3
LAST_ARCHIVED_YEAR = 2022
# Later years will be archived in their turn, and none has been before it was this old.
ARCHIVED_AFTER_YEARS = 3
MAX_ARCHIVE_BYTES = 2048 * MB
# Each part's name on the site, and a word in its first lines.
_FILES = {CURVES: ("curva_pbc", b"ofertada"), PRICES: ("marginalpdbc", b"marginalpdbc")}
_ZIP_SIGN = b"pk\3\4"


class Omie(Exchange):
    """The market operator of Spain and Portugal."""

    title = "OMIE"
    url = "https://www.omie.es/es/file-download"
    closing = COUPLED_EUROPE
    countries = ("ES", "PT")
    parts = tuple(_FILES)
    # At 18 MB a day this is over 2 GB, and about the history that a forecast's range draws on.
    months = 4

    def __init__(self, client: "Client", folder: Path) -> None:
        super().__init__(client, folder)
        self._archives: dict[str, tuple[str, date]] = {}

    def held(self, snapshot: Snapshot) -> dict[str, set[date]]:
        return {CURVES: {*snapshot.days}, PRICES: days_of(snapshot.table("prices"))}

    def fetch(self, part: str, day: date) -> File | None:
        if waiting := self._waiting(part, day, 0):
            return waiting
        versions = range(1, LAST_VERSION + 1)
        if day.year <= LAST_ARCHIVED_YEAR:
            return self._archived(part, day) or self._daily(part, day, versions)
        file = self._daily(part, day, versions)
        if not file and day.year <= self.closing.today().year - ARCHIVED_AFTER_YEARS:
            return self._archived(part, day)
        return file

    def newer(self, part: str, day: date, version: int) -> File | None:
        if day.year <= LAST_ARCHIVED_YEAR:
            return None
        latest_first = range(max(LAST_VERSION, version + 1), version, -1)
        return self._waiting(part, day, version) or self._daily(part, day, latest_first)

    def _waiting(self, part: str, day: date, after: int) -> File | None:
        """The latest version in the folder, from a run that was stopped."""
        paths = self.folder.glob(f"{_stem(part, day)}.[0-9]")
        version = max((int(path.suffix[1:]) for path in paths), default=0)
        return self._file(part, day, version) if version > after else None

    def _daily(self, part: str, day: date, versions: Iterable[int]) -> File | None:
        folder, sign = _FILES[part]
        for file in (self._file(part, day, version) for version in versions):
            name = file.path.name
            if self.get({"parents": folder, "filename": name}, name, (sign,), (part, day)):
                return file
        return None

    def _archived(self, part: str, day: date) -> File | None:
        folder = _FILES[part][0]
        name = f"{folder}_{day.year}.zip"
        if not (self.folder / name).exists() and name not in self._archives:
            self._archives[name] = part, day
            query = {"parents": folder, "filename": name}
            self.get(query, name, (_ZIP_SIGN,), (part, day), MAX_ARCHIVE_BYTES)
        if (self.folder / name).exists():
            return self._unpacked(self.folder / name, part, day)
        if self._archives[name] in self.pages:
            self.pages.add((part, day))
        return None

    def _unpacked(self, archive: Path, part: str, day: date) -> File | None:
        """The day's latest version in an archive. A member's name never becomes a path."""
        pattern = re.compile(rf"(?:.*/)?{_stem(part, day)}\.([1-9])", re.IGNORECASE)
        try:
            with zipfile.ZipFile(archive) as packed:
                found = {int(m[1]): m[0] for m in map(pattern.fullmatch, packed.namelist()) if m}
                if not found:
                    return None
                with packed.open(found[max(found)]) as member:
                    content = member.read(MAX_FILE_BYTES + 1)
        except DAMAGE:
            content = None
        if content is None or len(content) > MAX_FILE_BYTES:
            staging.discard(archive)
            raise self.client.refusal(archive.name, "its reply is a damaged archive")
        file, unfinished = self._file(part, day, max(found)), self.folder / ".unpacking"
        unfinished.write_bytes(content)
        replace_file(unfinished, file.path)
        return file

    def _file(self, part: str, day: date, version: int) -> File:
        return File(part, day, self.folder / f"{_stem(part, day)}.{version}", version)


def country_choice(zone: str) -> str:
    """A `--zone` in one spelling. A wrong one is refused before gigabytes are fetched for it."""
    names = sorted({name.strip().casefold() for name in zone.split(",")})
    if not {*names} <= {"es", "pt", "mi", ALL, EACH}:
        raise CurvedeskError(f"OMIE has no zone {zone!r}. Give ES or PT, or leave --zone out.")
    return ",".join(name if name in {ALL, EACH} else name.upper() for name in names)


def _stem(part: str, day: date) -> str:
    return f"{_FILES[part][0]}_{day:%Y%m%d}"
