"""The two ways to read one side of a book as a rising curve with a log-hazard."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.numerics.log_hazard import HazardScale


class Axis(Protocol):
    """Maps one side's quantities on the price grid to log-hazards and back."""

    @property
    def points(self) -> Floats:
        """Where the log-hazard is sampled, in market units."""

    def encode(self, quantities: Floats) -> Floats:
        """(..., grid) to (..., points)."""

    def decode(self, f: Floats) -> Floats:
        """(..., points) to (..., grid)."""


@dataclass(frozen=True)
class OverPrice:
    """Quantity against price. `direction` is -1 for demand, which rises as the price falls."""

    grid: Floats
    direction: int
    scale: HazardScale

    @property
    def points(self) -> Floats:
        return self.grid[:: self.direction]

    def encode(self, quantities: Floats) -> Floats:
        return self.scale.encode(quantities[..., :: self.direction])

    def decode(self, f: Floats) -> Floats:
        return self.scale.decode(f)[..., :: self.direction]


@dataclass(frozen=True)
class OverQuantity:
    """Price against quantity, as in the papers. Demand's prices are negated to make them rise.

    The papers' market has a cap not far above its prices. Where bids reach to fifty times the
    price, an error of one percent of that axis is half the price. So `span`, a part of the grid,
    stands in for the floor and the cap: a bid beyond it counts as one at its end.
    """

    grid: Floats
    direction: int
    scale: HazardScale
    points: Floats
    span: slice

    def encode(self, quantities: Floats) -> Floats:
        rising = quantities[..., self.span][..., :: self.direction]
        return self.scale.encode(_invert(rising, self._rising(self.span), self.points))

    def decode(self, f: Floats) -> Floats:
        prices = np.sort(self.scale.decode(f)).clip(*self._rising(self.span)[[0, -1]])
        return _invert(prices, self.points, self._rising(slice(None)))[..., :: self.direction]

    def _rising(self, part: slice) -> Floats:
        return self.direction * self.grid[part][:: self.direction]


def _invert(values: Floats, points: Floats, levels: Floats) -> Floats:
    """Where each rising curve of `values` (..., points) reaches each of `levels`."""
    rows = [np.interp(levels, curve, points) for curve in values.reshape(-1, len(points))]
    return np.reshape(rows, (*values.shape[:-1], len(levels)))


def learn_axis(
    curve: str,
    quantities: Floats,
    grid: Floats,
    direction: int,
    blur: float,
    ramp: float,
    span: slice = slice(None),
) -> Axis:
    """The axis for one side's past `quantities` (days, grid); `curve` is what is modelled.

    Args:
        span: the part of the grid to which a curve of prices is confined.
    """
    if curve == "quantity":
        return OverPrice(grid, direction, HazardScale.of(quantities, blur, ramp))
    prices, largest = direction * grid[span], quantities[:, span].max()
    scale = HazardScale.of(prices, blur, ramp, low=float(prices.min()))
    return OverQuantity(grid, direction, scale, np.linspace(0, largest, 2 * len(grid)), span)
