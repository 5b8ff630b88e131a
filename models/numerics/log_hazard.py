"""The M2 geometry of Canale and Vantini: monotone curves as unconstrained log-hazards.

A curve that rises from 0 to below 1 is read as a distribution function. Any vector is the
log-hazard of such a curve, so linear models of log-hazards always give valid curves. The M2
distance between two curves is the ordinary distance between their log-hazards.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from curvedesk.data.arrays import Floats, read_only

# Room above the largest value seen. Later curves that pass even this are cut just below 1.
HEADROOM = 1.5
# The highest share of the scale that is encoded, and a log-hazard beyond which a curve is at 1.
HIGHEST_SHARE, HIGHEST_LOG_HAZARD = 0.999, 30


def log_hazard(g: Floats) -> Floats:
    """The log of each cell's rise in -log(1 - g), for `g` (..., points) rising within (0, 1)."""
    return np.log(np.diff(-np.log1p(-g), prepend=0))


def from_log_hazard(f: Floats) -> Floats:
    """The exact inverse of `log_hazard`."""
    return -np.expm1(-np.exp(f.clip(max=HIGHEST_LOG_HAZARD)).cumsum(axis=-1))


@dataclass(frozen=True)
class HazardScale:
    """Takes rising values in market units to log-hazards and back.

    Real curves have flat stretches, whose log-hazard is minus infinity. A slight ramp keeps every
    slope positive, and is taken off again on the way back. Only the blur is not undone.

    Attributes:
        blur: width of the Gaussian smoother, in grid points.
        ramp: the ramp's share of the scale.
    """

    low: float
    high: float
    blur: float
    ramp: float

    @classmethod
    def of(cls, values: Floats, blur: float, ramp: float, low: float = 0) -> Self:
        """A scale with room for `values`."""
        return cls(low, low + HEADROOM * (float(values.max()) - low or 1), blur, ramp)

    def encode(self, values: Floats) -> Floats:
        """Log-hazards of rising `values` (..., points)."""
        share = ((values.astype(float) - self.low) / (self.high - self.low)).clip(0, HIGHEST_SHARE)
        rises = np.diff(share, prepend=0).clip(min=0)
        if self.blur:  # The first cell is the volume at any price: a true jump, left alone.
            rises[..., 1:] = rises[..., 1:] @ _smoother(values.shape[-1] - 1, self.blur)
        return log_hazard((1 - self.ramp) * rises.cumsum(axis=-1) + self._ramp(values.shape[-1]))

    def decode(self, f: Floats) -> Floats:
        """Values in market units. Taking off the ramp can leave a dip of at most its size."""
        share = (from_log_hazard(f) - self._ramp(f.shape[-1]).astype(f.dtype)) / (1 - self.ramp)
        return self.low + share * (self.high - self.low)

    def _ramp(self, points: int) -> Floats:
        return self.ramp * np.arange(1, points + 1) / points


@lru_cache(maxsize=16)
def _smoother(points: int, width: float) -> Floats:
    """(points, points) spreads each cell as a bell cut off at four widths, mirrored at the ends."""
    reach = int(4 * width + 0.5)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    mirrored = np.pad(np.eye(points), ((0, 0), (reach, reach)), mode="symmetric")
    return read_only(sliding_window_view(mirrored, len(bell), axis=1) @ (bell / bell.sum()))


def m2_distance(a: Floats, b: Floats, blur: float = 1, ramp: float = 0.01) -> Floats:
    """Root mean square gap between the log-hazards of rising curves (..., points).

    Each pair is put on the scale of its first curve, so the distance has no unit.
    """
    top = np.maximum(a[..., -1:], 1e-12)
    scale = HazardScale(0, HEADROOM, blur, ramp)
    return np.sqrt(((scale.encode(a / top) - scale.encode(b / top)) ** 2).mean(axis=-1))
