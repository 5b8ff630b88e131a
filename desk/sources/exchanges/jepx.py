"""JEPX's site: curves and split areas by day, and prices and sensitivities by fiscal year."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from curvedesk.data.store.parts import replace_file
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.zones.names import is_numbered
from curvedesk.desk.sources import staging
from curvedesk.desk.sources.closing import JAPAN
from curvedesk.desk.sources.exchanges.exchange import CURVES, PRICES, Exchange, File, days_of

if TYPE_CHECKING:
    from curvedesk.desk.sources.web.client import Client

AREAS, SENSITIVITIES = "split areas", "price sensitivities"
FISCAL_YEAR_MONTH = 4
# Each part's folder on the site, and a word in its header.
_FILES = {
    CURVES: ("spot_bid_curves", "入札量累積"),
    AREAS: ("spot_splitting_areas", "エリアグループ"),
    PRICES: ("spot_summary", "システムプライス"),
    SENSITIVITIES: ("virtualprice", "システムプライス"),
}
_YEARLY = (PRICES, SENSITIVITIES)
_ROW_DAY = re.compile(rb'"?(\d{4})[/-]?(\d\d?)[/-]?(\d\d?)\b')


class Jepx(Exchange):
    """The Japan Electric Power Exchange."""

    title = "JEPX"
    url = "https://www.jepx.jp/js/csv_read.php"
    headers: ClassVar[Mapping[str, str]] = {
        "Referer": "https://www.jepx.jp/electricpower/market-data/spot/"
    }
    closing = JAPAN
    countries = ("JP",)
    parts = tuple(_FILES)
    # A year to fit on, and three months of past errors for the first ranges.
    months = 15
    first_day = date(2022, 6, 1)
    empty_bytes = 100

    def __init__(self, client: "Client", folder: Path) -> None:
        super().__init__(client, folder)
        self._days_in: dict[Path, set[date]] = {}
        self._asked: dict[Path, tuple[str, date]] = {}

    def held(self, snapshot: Snapshot) -> dict[str, set[date]]:
        books, curves = snapshot.table("zone_books"), {*snapshot.days}
        numbers = [label for label in books["label"].unique() if is_numbered(label)]
        unnamed = days_of(books[books["label"].isin(numbers)]) - days_of(snapshot.table("splits"))
        return {
            CURVES: curves,
            AREAS: curves - unnamed,
            PRICES: days_of(snapshot.table("prices")),
            SENSITIVITIES: days_of(snapshot.table("sensitivity")),
        }

    def fetch(self, part: str, day: date) -> File | None:
        if part in _YEARLY:
            return self._of_year(part, day)
        path = self.folder / f"{_FILES[part][0]}_{day:%Y%m%d}.csv"
        return File(part, day, path) if path.exists() or self._get(part, day, path) else None

    def for_import(self, files: list[File]) -> Iterator[Path]:
        """A year's file is cut down, lest it bring other days or undo a user's correction."""
        wanted = defaultdict(set)
        for file in files:
            if file.is_shared:
                wanted[file.path].add(file.day)
            else:
                yield file.path
        for path, days in wanted.items():
            header, *rows = path.read_bytes().splitlines(keepends=True)
            excerpt = path.with_name(_site_name(path))
            excerpt.write_bytes(header + b"".join(row for row in rows if _day_of(row) in days))
            yield excerpt

    def _of_year(self, part: str, day: date) -> File | None:
        """The year's file is asked for once a run, and only if the one on disk lacks the day."""
        year = day.year if day.month >= FISCAL_YEAR_MONTH else day.year - 1
        path = self.folder / f"whole_{_FILES[part][0]}_{year}.csv"
        if day not in self._days(path) and path not in self._asked:
            self._asked[path] = part, day
            del self._days_in[path]
            if self._get(part, day, path) and not self._days(path):
                staging.discard(path)
                raise self.client.refusal(_site_name(path), "its rows do not start with a date")
        if day in self._days(path):
            return File(part, day, path, is_shared=True)
        if self._asked[path] in self.pages:
            self.pages.add((part, day))
        return None

    def _days(self, path: Path) -> set[date]:
        if path not in self._days_in:
            rows = path.read_bytes().splitlines() if path.exists() else []
            self._days_in[path] = {day for row in rows if (day := _day_of(row))}
        return self._days_in[path]

    def _get(self, part: str, day: date, path: Path) -> bool:
        (folder, word), name = _FILES[part], _site_name(path)
        signs = tuple(word.encode(encoding).lower() for encoding in ("utf-8", "cp932"))
        found = self.get({"dir": folder, "file": name}, name, signs, (part, day))
        if found and found != path:
            replace_file(found, path)
        return found is not None


def _site_name(path: Path) -> str:
    return path.name.removeprefix("whole_")


def _day_of(row: bytes) -> date | None:
    if found := _ROW_DAY.match(row):
        with suppress(ValueError):
            return date(*map(int, found.groups()))
    return None
