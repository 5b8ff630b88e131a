"""Weights over the time of day."""

from functools import lru_cache

import numpy as np

from curvedesk.data.arrays import Floats, read_only

# Slots further apart than this many widths do not count towards each other.
REACH = 5


@lru_cache(maxsize=32)
def nearness(slots: int, hours: float) -> Floats:
    """(slots, slots) Gaussian weights over the time of day; each row adds up to 1."""
    clock = np.arange(slots) * 24 / slots
    distance = np.abs(clock[:, None] - clock) / hours
    weights = np.where(distance < REACH, np.exp(-0.5 * distance**2), 0)
    return read_only((weights / weights.sum(axis=1, keepdims=True)).astype(np.float32))


@lru_cache(maxsize=32)
def parts_of_day(slots: int, parts: int) -> Floats:
    """(slots, parts) the weights of each part's mean. There are no more parts than slots."""
    parts = min(parts, slots)
    inside = np.arange(slots)[:, None] * parts // slots == np.arange(parts)
    return read_only((inside / inside.sum(axis=0)).astype(np.float32))
