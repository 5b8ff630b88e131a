"""Array type names, and the few array routines that NumPy lacks."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Days = NDArray[np.datetime64]


def latest_true(mask: Bools) -> Ints:
    """For each row, the latest row up to it where `mask` holds; the first such row before that."""
    rows = np.arange(len(mask)).reshape(-1, *[1] * (mask.ndim - 1))
    latest = np.maximum.accumulate(np.where(mask, rows, -1), axis=0)
    return np.where(latest < 0, mask.argmax(axis=0), latest)


def fill_forward(values: Floats) -> Floats:
    """Replace each NaN by the latest value above it, and leading NaNs by the first value."""
    missing = np.isnan(values)
    if not missing.any():
        return values.copy()
    return np.take_along_axis(values, latest_true(~missing), axis=0)


def regrid(values: Floats, old: Floats, new: Floats) -> Floats:
    """Interpolate `values` (..., len(old)) linearly to the points `new`, flat beyond the ends."""
    if np.array_equal(old, new):
        return values
    position = np.interp(new, old, np.arange(len(old)))
    left = np.minimum(position.astype(int), len(old) - 2)
    share = (position - left).astype(values.dtype)
    return values.take(left, axis=-1) * (1 - share) + values.take(left + 1, axis=-1) * share


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    """A view of `values` that refuses writes."""
    view = values.view()
    view.flags.writeable = False
    return view


def runs(values: np.ndarray) -> list[tuple[Any, slice]]:
    """Each run of equal values, with its rows."""
    if not len(values):
        return []
    edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
    return [(values[a], slice(a, b)) for a, b in pairwise(edges)]


def bisect_runs(starts: Ints, ends: Ints, is_before: Callable[[Ints], Bools]) -> Ints:
    """In many runs of rows at once, the first row that `is_before` denies; else the run's end.

    Within a run it must hold for some leading rows and for no others. No run may be empty.
    `starts` and `ends` broadcast against what it gives.
    """
    at, count = starts, ends - starts
    for _ in range(int(count.max(initial=1) - 1).bit_length()):
        half = count // 2
        at, count = at + half * is_before(at + half), count - half
    return at + is_before(at)


def as_slice(rows: Ints) -> Ints | slice:
    """`rows` as a slice if they are consecutive, so that indexing with them copies nothing."""
    if len(rows) and (np.diff(rows) == 1).all():
        return slice(int(rows[0]), int(rows[-1]) + 1)
    return rows


def median(values: Floats) -> Floats:
    """Along the last axis, where none is NaN. On short rows a sort beats `np.median` many times."""
    ranked, count = np.sort(values), values.shape[-1]
    return (ranked[..., (count - 1) // 2] + ranked[..., count // 2]) / 2


def quantile(values: Floats, level: float) -> Floats:
    """As `median` is to `np.median`, for a `level` below 1 of two values or more."""
    ranked, (below, share) = np.sort(values), divmod(level * (values.shape[-1] - 1), 1)
    low, high = ranked[..., int(below)], ranked[..., int(below) + 1]
    return low + share * (high - low)
