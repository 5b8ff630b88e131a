"""Values that are kept in memory for reuse, within a limit in bytes."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, ClassVar, TypeVar
from weakref import WeakSet, WeakValueDictionary

T = TypeVar("T")

MEGABYTE = 2**20
# A web server only draws results. Its workers, which compute them, need the full limits.
SERVER_SHARE = 1 / 8
# Between jobs they keep what they used last, which the next job most likely needs too.
IDLE_SHARE = 1 / 4


class Held:
    """The values used last, up to some `megabytes` in all, but `at_least` so many of them."""

    share: ClassVar[float] = 1.0
    every: ClassVar[WeakSet["Held"]] = WeakSet()

    def __init__(self, megabytes: float, at_least: int = 0) -> None:
        self._megabytes, self._at_least = megabytes, at_least
        self._values: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._bytes = 0
        self._turns: WeakValueDictionary[Hashable, threading.RLock] = WeakValueDictionary()
        self._lock = threading.Lock()
        self.every.add(self)

    def __getitem__(self, key: Hashable) -> Any:
        with self._lock:
            self._values.move_to_end(key)
            return self._values[key][0]

    def put(self, key: Hashable, value: Any, size: int) -> None:
        """Keep a value of `size` bytes, and let go of the oldest that no longer fit."""
        with self._lock:
            self._bytes += size - self._values.pop(key, (None, 0))[1]
            self._values[key] = (value, size)
        self.trim(self.share)

    def trim(self, share: float) -> None:
        """Let go of the oldest values beyond this share of the limit."""
        limit = share * self._megabytes * MEGABYTE
        with self._lock:
            while self._bytes > limit and len(self._values) > self._at_least:
                self._bytes -= self._values.popitem(last=False)[1][1]

    def get(self, key: Hashable, make: Callable[[], T], size: Callable[[T], int]) -> T:
        """The value under `key`, or else `make()`, which is then kept.

        Threads that want the same value wait for the first, rather than each make it.
        """
        with self._lock:
            turn = self._turns.setdefault(key, threading.RLock())
        with turn:
            with suppress(KeyError):
                held: T = self[key]
                return held
            value = make()
            self.put(key, value, size(value))
            return value


def hold_little() -> None:
    """Lower every limit in this process to a web server's."""
    Held.share = SERVER_SHARE


def let_go() -> None:
    """Keep little for now, as a worker that has no job."""
    for held in list(Held.every):
        held.trim(IDLE_SHARE)
