"""A file while it arrives. It takes its name only when whole, and can go on where it broke off."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from curvedesk.data.readers.files.sources import MB
from curvedesk.data.store.parts import replace_file
from curvedesk.desk.sources import staging

MAX_FILE_BYTES = 200 * MB
_RANGE = re.compile(r"bytes (\d+)-(\d+)/(\d+)")


class Partial:
    """The bytes so far, beside what the server said of the whole, so both outlast a kill.

    Attributes:
        total: the file's length, if the server stated it.
    """

    def __init__(self, target: Path) -> None:
        self._target = target
        self.path = target.with_name(f".{target.name}.part")
        self._facts = target.with_name(f".{target.name}.json")
        self.total: int | None = None
        self._version = ""
        self._can_resume = False
        with suppress(OSError, ValueError, TypeError):
            self._version, self.total = json.loads(self._facts.read_bytes())
            self._can_resume = True

    @property
    def size(self) -> int:
        """The bytes that have arrived."""
        return self.path.stat().st_size if self.path.exists() else 0

    @property
    def is_resumable(self) -> bool:
        """Whether the server can be asked for just the rest."""
        return self._can_resume and 0 < self.size < (self.total or 0)

    def request_headers(self) -> dict[str, str]:
        """What asks for the rest, or for all of a file that has changed since."""
        if not self.is_resumable:
            return {}
        headers = {"Range": f"bytes={self.size}-", "Accept-Encoding": "identity"}
        return headers | ({"If-Range": self._version} if self._version else {})

    def start(self, headers: Mapping[str, str]) -> None:
        """Begin anew, with a reply that holds the whole file."""
        self.discard()
        length = headers.get("Content-Length", "")
        self.total = int(length) if length.isdecimal() and not _is_packed(headers) else None
        self._version = _version_of(headers)
        self._can_resume = headers.get("Accept-Ranges") == "bytes" and self.total is not None
        self.path.touch()
        # Within a run an equal length is proof enough of the same file. Hours later it is not.
        if self._can_resume and self._version:
            self._facts.write_text(json.dumps([self._version, self.total]), encoding="utf-8")

    def is_continued_by(self, headers: Mapping[str, str]) -> bool:
        """Whether a partial reply is the rest of this very file."""
        found = _RANGE.fullmatch(headers.get("Content-Range", ""))
        return bool(
            found
            and self.is_resumable
            and (int(found[1]), int(found[3])) == (self.size, self.total)
            and _version_of(headers) in {"", self._version}
            and not _is_packed(headers)
        )

    def tail(self, size: int) -> bytes:
        """The last bytes."""
        with self.path.open("rb") as file:
            file.seek(max(self.size - size, 0))
            return file.read()

    def finish(self) -> None:
        """Give the whole file its name."""
        with self.path.open("ab") as file:
            os.fsync(file.fileno())
        replace_file(self.path, self._target)
        self.discard()

    def discard(self) -> None:
        """Forget what has arrived."""
        staging.discard(self._facts)
        staging.discard(self.path)


def _is_packed(headers: Mapping[str, str]) -> bool:
    return headers.get("Content-Encoding", "identity").lower() != "identity"


def _version_of(headers: Mapping[str, str]) -> str:
    """What tells one state of a file from the next. A weak tag does not vouch for its bytes."""
    tag = headers.get("ETag", "")
    return tag if tag and not tag.startswith("W/") else headers.get("Last-Modified", "")
