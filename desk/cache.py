"""Results on disk, keyed by everything they depend on.

The cache only saves time. Whatever goes wrong with it, the result is computed again.
"""

import hashlib
import logging
import os
import pickle
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import diskcache

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.runtime.held import Held

T = TypeVar("T")

DEFAULT_GIGABYTES = 8.0
# A worker files its results under its server's version, even if the code was upgraded meanwhile.
VERSION_VARIABLE = "CURVEDESK_CODE_VERSION"
# An upgrade of one of these can change a result, or what its pickle means.
LIBRARIES = ("holidays", "numba", "numpy", "pandas", "pyarrow", "scikit-learn", "scipy")
MEMORY_MEGABYTES = 192
# A day's forecast is smaller, and is written sooner to the index than to a file in new folders.
SMALLEST_FILE = 2**17
_FAULTS = (sqlite3.Error, OSError, diskcache.Timeout)

log = logging.getLogger(__name__)
_lookup_only = ContextVar("lookup_only", default=False)


class CacheMiss(Exception):  # noqa: N818 - a signal, not an error
    """Under `lookup_only`, a result would have had to be computed."""


@contextmanager
def lookup_only() -> Iterator[None]:
    """Inside the block, raise `CacheMiss` rather than compute anything that is cached."""
    token = _lookup_only.set(True)
    try:
        yield
    finally:
        _lookup_only.reset(token)


@cache
def code_version() -> str:
    """A fingerprint of the code that computes results, so an upgrade never reads stale ones."""
    if inherited := os.environ.get(VERSION_VARIABLE):
        return inherited
    root, digest = (
        Path(__file__).parents[1],
        hashlib.sha256(repr([*map(version, LIBRARIES)]).encode()),
    )
    for folder in ("data", "models", "desk"):
        for path in sorted((root / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


class Cache:
    """A bounded disk cache, with the latest results also kept in memory. Do not change them."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._disk: diskcache.Cache | None = None
        self._inode: int | None = None
        self._memory = Held(MEMORY_MEGABYTES)
        self._lock = threading.RLock()
        # A local worker leaves the warning to the process that started it, which shares its cache.
        self._has_warned = VERSION_VARIABLE in os.environ

    def remember(self, key: tuple[Any, ...], compute: Callable[[], T]) -> T:
        """The stored result for `key`, or else `compute()`, stored. The key's `repr` is hashed."""
        name = hashlib.sha256(repr((code_version(), key)).encode()).hexdigest()
        with suppress(KeyError):
            held: T = self._memory[name]
            return held
        if (content := self._read(name)) is not None:
            with suppress(Exception):  # A pickle from other libraries can fail in any way.
                stored: T = pickle.loads(content)
                self._memory.put(name, stored, len(content))
                return stored
        if _lookup_only.get():
            raise CacheMiss
        result = compute()
        pickled = pickle.dumps(result, pickle.HIGHEST_PROTOCOL)
        self._write(name, pickled)
        self._memory.put(name, result, len(pickled))
        return result

    def _read(self, name: str) -> memoryview | None:
        try:
            stored = self._open().get(name, retry=True)
        except _FAULTS as error:
            self._recover(error)
            return None
        if not isinstance(stored, bytes):
            return None
        content = memoryview(stored)[32:]
        return content if stored[:32] == hashlib.sha256(content).digest() else None

    def _write(self, name: str, content: bytes) -> None:
        try:
            self._open().set(name, hashlib.sha256(content).digest() + content, retry=True)
        except _FAULTS as error:
            self._recover(error)

    def _open(self) -> diskcache.Cache:
        """The disk cache, opened afresh if it was deleted or rebuilt since the last use."""
        database = self.folder / diskcache.core.DBNAME
        with self._lock:
            if self._disk is None or _inode_of(database) != self._inode:
                _make_private(self.folder)
                try:
                    self._disk = diskcache.Cache(self.folder, **_disk_settings())
                except sqlite3.DatabaseError as error:
                    self._recover(error)
                    self._disk = diskcache.Cache(self.folder, **_disk_settings())
                self._inode = _inode_of(database)
            return self._disk

    def _recover(self, error: Exception) -> None:
        if not self._has_warned:
            log.warning(
                "The cache in %s failed (%s); results are computed again.", self.folder, error
            )
        self._has_warned = True
        self._disk = None
        if type(error) is sqlite3.DatabaseError:  # Damage; its subclasses are passing troubles.
            for path in [
                *self.folder.glob(f"{diskcache.core.DBNAME}*"),
                *self.folder.rglob("*.val"),
            ]:
                with suppress(OSError):
                    try:
                        path.unlink()
                    except PermissionError:  # Windows deletes no open file, but lets it be emptied.
                        path.write_bytes(b"")


def _inode_of(path: Path) -> int | None:
    try:
        return path.stat().st_ino
    except FileNotFoundError:
        return None


def _disk_settings() -> dict[str, Any]:
    text = os.environ.get("CURVEDESK_CACHE_GB", "").strip() or str(DEFAULT_GIGABYTES)
    if not text.replace(".", "", 1).isdecimal():
        raise CurvedeskError(f"CURVEDESK_CACHE_GB must be a number of gigabytes, not {text!r}.")
    # Each entry carries a checksum, and a damaged index is rebuilt, so no write waits for the disk.
    settings: dict[str, Any] = {"size_limit": int(float(text) * 2**30), "sqlite_synchronous": 0}
    settings["disk_min_file_size"] = SMALLEST_FILE
    if os.environ.get("CURVEDESK_BROKER"):
        # SQLite's write-ahead log needs shared memory, which machines sharing a folder lack.
        settings |= {"sqlite_journal_mode": "truncate", "sqlite_mmap_size": 0}
    return settings


def _make_private(folder: Path) -> None:
    """The cache holds pickles, so whoever can write to it can run code as this user."""
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    if os.name == "posix":
        if folder.stat().st_uid != os.getuid():
            raise CurvedeskError(
                f"The cache folder {folder} belongs to another user. "
                "Delete it, or point CURVEDESK_HOME at a folder of your own."
            )
        folder.chmod(0o700)
