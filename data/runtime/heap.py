"""What becomes of freed memory: a server hands it back to the system, and a command keeps it.

Allocators keep it for later, for each thread apart. A process that lives for days would stay as
large as all its threads' worst moments together.
"""

import ctypes
import os
import platform
from functools import cache

# Longer than the gap between a screen's requests, between a job's parts, and between two polls.
IDLE_SECONDS = 0.3
# From glibc's malloc.h, with the largest block that it will take from its heap.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8
LARGEST_BLOCK, NEVER = 32 * 2**20, 2**31 - 1


def share_between_threads() -> None:
    """Let one thread use what another has freed, and NumPy what Arrow has.

    It holds for the threads that start later. Arrow obeys if it is not yet imported, as in workers.
    """
    if glibc := _glibc():
        glibc.mallopt(M_ARENA_MAX, 1)
        _share_with_arrow()


def keep_for_reuse() -> None:
    """For a command that soon ends. Fresh pages for each large array cost a tenth of a forecast."""
    if glibc := _glibc():
        glibc.mallopt(M_MMAP_THRESHOLD, LARGEST_BLOCK)
        glibc.mallopt(M_TRIM_THRESHOLD, NEVER)
        _share_with_arrow()


def release_unused() -> None:
    """Takes some milliseconds, so it is for a moment when nobody waits."""
    import pyarrow as pa  # Not before `share_between_threads`.

    pa.default_memory_pool().release_unused()
    if glibc := _glibc():
        glibc.malloc_trim(0)


def _share_with_arrow() -> None:
    """Arrow would otherwise keep a heap of its own."""
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


@cache
def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
