"""Hand freed memory back to the system.

Allocators keep it for later, for each thread apart. A process that lives for days would stay as
large as all its threads' worst moments together.
"""

import ctypes
import os
import platform
from functools import cache

# Longer than the gap between a screen's requests, between a job's parts, and between two polls.
IDLE_SECONDS = 0.3
M_ARENA_MAX = -8  # From glibc's malloc.h.


def share_between_threads() -> None:
    """Let one thread use what another has freed, and NumPy what Arrow has.

    It holds for the threads that start later. Arrow obeys if it is not yet imported, as in workers.
    """
    if glibc := _glibc():
        glibc.mallopt(M_ARENA_MAX, 1)
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def release_unused() -> None:
    """Takes some milliseconds, so it is for a moment when nobody waits."""
    import pyarrow as pa  # Not before `share_between_threads`.

    pa.default_memory_pool().release_unused()
    if glibc := _glibc():
        glibc.malloc_trim(0)


@cache
def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
