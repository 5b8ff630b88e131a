"""Hand freed memory back to the system.

Allocators keep it for later, for each thread apart. A process that lives for days would stay as
large as all its threads' worst moments together.
"""

import ctypes
import platform
from functools import cache

import pyarrow as pa

# Longer than the gap between a screen's requests, between a job's parts, and between two polls.
IDLE_SECONDS = 0.3
M_ARENA_MAX = -8  # From glibc's malloc.h.


def share_between_threads() -> None:
    """Let one thread use what another has freed, and NumPy what Arrow has. Call it early."""
    if glibc := _glibc():
        glibc.mallopt(M_ARENA_MAX, 1)
        pa.set_memory_pool(pa.system_memory_pool())


def release_unused() -> None:
    """Takes some milliseconds, so it is for a moment when nobody waits."""
    pa.default_memory_pool().release_unused()
    if glibc := _glibc():
        glibc.malloc_trim(0)


@cache
def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
