"""What an exchange's site must offer to a download, and what all such sites share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import pandas as pd

from curvedesk.data.readers.files.records import is_markup
from curvedesk.data.readers.files.sources import HEAD_BYTES
from curvedesk.data.store.parts import replace_file
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk.sources import staging
from curvedesk.desk.sources.closing import Closing

if TYPE_CHECKING:
    from curvedesk.desk.sources.web.client import Client

CURVES, PRICES = "curves", "official prices"


class File(NamedTuple):
    """One part of one day, on disk. `is_shared` if the file holds other days too."""

    part: str
    day: date
    path: Path
    version: int = 1
    is_shared: bool = False

    @property
    def key(self) -> str:
        """Its name among a record's versions."""
        return version_key(self.part, self.day)


def version_key(part: str, day: date) -> str:
    """Under which a record has the version of a day's file."""
    return f"{part} {day}"


def days_of(rows: pd.DataFrame) -> set[date]:
    """The days that a stored table has rows for."""
    return {day.date() for day in rows["date"].unique()}


class Exchange(ABC):
    """An exchange's site, during one run.

    Attributes:
        parts: the kinds of file that make up a day, the curves first.
        months: how far back a download goes by default.
        first_day: of the curves that the site has.
        pages: the files in whose place a web page came. That may mean anything.
    """

    title: ClassVar[str]
    url: ClassVar[str]
    headers: ClassVar[Mapping[str, str]] = {}
    closing: ClassVar[Closing]
    countries: ClassVar[tuple[str, ...]]
    parts: ClassVar[tuple[str, ...]]
    months: ClassVar[int]
    first_day: ClassVar[date] = date.min
    # A reply of this many bytes or fewer stands for no file.
    empty_bytes: ClassVar[int] = 0

    def __init__(self, client: "Client", folder: Path) -> None:
        self.client, self.folder = client, folder
        self.pages: set[tuple[str, date]] = set()

    @abstractmethod
    def held(self, snapshot: Snapshot) -> dict[str, set[date]]:
        """By part, the days for which a market needs no file."""

    @abstractmethod
    def fetch(self, part: str, day: date) -> File | None:
        """One part of a day, from the folder or else from the site; None if there is none."""

    def newer(self, part: str, day: date, version: int) -> File | None:
        """A later version of a file, if the site has one."""
        return None

    def for_import(self, files: list[File]) -> Iterator[Path]:
        """The files on disk that hold just these parts and days."""
        return (file.path for file in files)

    def get(
        self,
        query: Mapping[str, str],
        name: str,
        signs: tuple[bytes, ...],
        asked_for: tuple[str, date],
        limit: int | None = None,
    ) -> Path | None:
        """A file from the site, whose start must hold one of `signs` (in lower case)."""
        path, unchecked = self.folder / name, self.folder / f"{name}.new"
        if not unchecked.exists() and not self.client.fetch(
            query, unchecked, what=name, limit=limit
        ):
            return None
        with unchecked.open("rb") as file:
            head = file.read(HEAD_BYTES)
        if is_markup(head):
            self.pages.add(asked_for)
        elif len(head.strip()) > self.empty_bytes:
            if any(sign in head.lower() for sign in signs):
                replace_file(unchecked, path)
                return path
            staging.discard(unchecked)
            raise self.client.refusal(name, f"its reply is not {self.title}'s {asked_for[0]}")
        staging.discard(unchecked)
        return None
