"""A Gaussian process on the last two weeks alone. It has no fit, so it needs no long history.

Two auctions' prices move together as far as they share a pressure of the covariates, a time of day,
a type of day, or just the hours. Given the recent auctions, that tells what tomorrow's should be.
"""

from typing import NamedTuple

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.families.ensemble import recent as memory
from curvedesk.models.families.ensemble.pressure import Pressure
from curvedesk.models.families.ensemble.recent import Recent
from curvedesk.models.numerics.slots import parts_of_day

# It sees the latest days, and this many earlier ones of the delivery day's weekday.
LATEST_DAYS, WEEKDAYS = 9, 2
# Finer periods are averaged to this many parts. A day with fewer periods leaves room for more days.
PARTS = 24
# Where working days, Saturdays, and Sundays and holidays lie from each other.
TYPE_PLACES = np.array([0, 0.7, 1], dtype=np.float32)


class Component(NamedTuple):
    """A variance on the common scale, and how fast it fades with each distance between auctions.

    Attributes:
        days, clock: days between them; and the time of day, 4 at most.
        kind: their types of day, 1 at most.
        pressure, squared: the gap in pressure, in its standard deviations; and its square.
        covariates: the squared gaps in the covariates, in their standard deviations.
    """

    variance: float
    days: float = 0
    clock: float = 0
    kind: float = 0
    pressure: float = 0
    squared: float = 0
    covariates: float = 0


LEVEL = Component(0.2, days=0.03, pressure=0.04)
SHAPE = Component(0.08, days=0.002, clock=0.7, kind=0.16, pressure=0.03)
DRIFT = Component(0.05, days=0.95, pressure=0.46, squared=0.04, covariates=0.1)
CURVE = Component(
    0.036, days=0.046, clock=0.4, kind=0.04, pressure=0.13, squared=0.6, covariates=0.4
)
COMPONENTS = (LEVEL, SHAPE, DRIFT, CURVE)
# The variances of a constant, of the pressure's slope, of the covariates' slopes, and of noise.
CONSTANT, SLOPE, SLOPES, NOISE = 1.0, 0.07, 0.008, 0.015
# A covariate counts as no further from its usual level than this many standard deviations.
FURTHEST = 5


class Points(NamedTuple):
    """Auctions: `time` in days, `kind` and `pressure` (points,); `covariates` (points, count)."""

    time: Floats
    kind: Floats
    pressure: Floats
    covariates: Floats


def covariance(left: Points, right: Points) -> Floats:
    """(left, right) that of their prices on the common scale, without the noise."""
    days, kind, pressure = (
        np.abs(a[:, None] - b) for a, b in zip(left[:3], right[:3], strict=True)
    )
    products = left.covariates @ right.covariates.T
    squares = [np.square(side.covariates).sum(axis=1) for side in (left, right)]
    gaps = squares[0][:, None] + squares[1] - 2 * products
    clock = 4 * np.abs(np.sin(np.float32(np.pi) * days))
    distances = np.stack([days, clock, kind, pressure, pressure**2, gaps])
    table = np.array(COMPONENTS, dtype=np.float32)
    fading = np.exp(-np.tensordot(table[:, 1:], distances, axes=1).clip(max=25))
    linear = CONSTANT + SLOPE * np.outer(left.pressure, right.pressure) + SLOPES * products
    return np.asarray(np.tensordot(table[:, 0], fading, axes=1) + linear)


def expected(recent: Recent, reading: Pressure) -> Floats:
    """(rows, slots) the price on the common scale, for targets that share their origin."""
    targets, past = recent.targets, recent.targets.past
    slots = past.price.shape[1]
    parts, ages = parts_of_day(slots, PARTS), _ages(recent)
    days, clock = recent.days[-1, ages], np.arange(parts.shape[1]) / parts.shape[1]
    then, ahead = reading.then[-1, ages], reading.ahead
    seen = recent.covariates[-1][recent.real[-1]].astype(float)
    mean = seen.mean(axis=(0, 1))
    unit = (seen.std(axis=(0, 1)) + 1e-3 * np.abs(mean) + 1e-9) * np.sqrt(len(mean))

    def points(time: Floats, like: np.ndarray, pressure: Floats, covariates: Floats) -> Points:
        covariates = ((covariates - mean) / unit).clip(-FURTHEST, FURTHEST)
        values = (
            (time[:, None] + clock).ravel(),
            np.repeat(TYPE_PLACES[past.groups[like]], len(clock)),
            ((pressure - then.mean()) @ parts).ravel() / (then.std() + 0.02),
            (parts.T @ covariates).reshape(len(time) * len(clock), -1),
        )
        return Points(*(each.astype(np.float32) for each in values))

    known = points(days - targets.origins[-1], days, then, recent.covariates[-1, ages])
    wanted = points(np.full(len(targets), past.horizon), targets.like, ahead, targets.covariates)
    noise = np.where(past.observed[days] @ parts > 0, NOISE, 1e3).ravel()
    price = (recent.price[-1, ages] @ parts).ravel()
    coefficients = np.linalg.solve(covariance(known, known) + np.diag(noise), price)
    coarse = (covariance(wanted, known) @ coefficients).reshape(len(targets), -1)
    # Within a part, periods differ as they usually do.
    usual, spread = recent.remembered(recent.price)[:, memory.ALL_ALIKE], (parts > 0).T
    return np.asarray(usual + (coarse - usual @ parts) @ spread)


def _ages(recent: Recent) -> np.ndarray:
    """The days that the process sees."""
    real, slots = np.flatnonzero(recent.real[-1]), recent.price.shape[-1]
    latest = LATEST_DAYS * PARTS // min(slots, PARTS)
    weekdays = np.flatnonzero(recent.memories[-1, memory.WEEKDAY])
    return np.append(real[:latest], weekdays[weekdays >= latest][:WEEKDAYS])
