"""Compiled kernels, and the threads that run them.

Kernels release the GIL and run on an ordinary thread pool. OpenMP would do the same work, but a
process that has used it can no longer fork safely.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba

from curvedesk.data.errors import CurvedeskError

T = TypeVar("T")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` on first use, and keep the machine code on disk if there is a place.

    Numba notices edits to a kernel's own file only, so no kernel calls one in another file.
    """
    try:
        compiled = numba.njit(nogil=True, error_model="numpy", cache=True)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast(F, compiled)


def thread_count() -> int:
    """`CURVEDESK_THREADS`, or else the cores that this process may use."""
    chosen = os.environ.get("CURVEDESK_THREADS", "").strip()
    if not chosen:
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
        return len(cores) or os.cpu_count() or 1
    if not chosen.isdecimal() or int(chosen) < 1:
        raise CurvedeskError(
            f"CURVEDESK_THREADS must be a whole number from 1 up, not {chosen!r}. "
            "Unset it to use every core."
        )
    return int(chosen)


def in_threads(work: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """`map(work, items)` on every core, in order. Work not yet begun is dropped on an error."""
    threads = min(thread_count(), len(items))
    if threads <= 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(work, items)
