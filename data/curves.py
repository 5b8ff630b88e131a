"""Supply and demand as one line through price, whether exact steps or a smooth forecast."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from curvedesk.data.arrays import Floats, Ints

# Sums of decimal quantities carry float noise; rounding them makes an exact tie compare equal.
QUANTITY_DECIMALS = 6


@dataclass(frozen=True)
class Curves:
    """Cumulative quantities at a run of nodes, joined by straight lines.

    A price that appears twice is a step, so the same type holds a real book exactly and a
    forecast on a grid. Supply rises from 0 at the first node; demand falls to 0 at the last.
    Leading axes hold a batch, such as sample paths. A method's argument broadcasts against the
    batch.

    Attributes:
        prices: (nodes,), never falling.
        supply: (..., nodes) quantity offered at or below each price.
        demand: (..., nodes) quantity bid at or above each price.
    """

    prices: Floats
    supply: Floats
    demand: Floats

    @classmethod
    def from_grid(cls, grid: Floats, supply: Floats, demand: Floats) -> Self:
        """Curves through values (..., grid) that end in a step at each end of the grid."""
        zero = np.zeros((*supply.shape[:-1], 1))
        return cls(
            np.concatenate([grid[:1], grid, grid[-1:]]),
            np.concatenate([zero, supply, supply[..., -1:]], axis=-1),
            np.concatenate([demand[..., :1], demand, zero], axis=-1),
        )

    @classmethod
    def from_steps(cls, prices: Floats, supply: Floats, demand: Floats) -> Self:
        """Exact steps, from the cumulative quantities at each distinct bid price."""
        return cls(
            np.repeat(prices, 2),
            np.concatenate([[0.0], np.repeat(supply, 2)[:-1]]),
            np.concatenate([np.repeat(demand, 2)[1:], [0.0]]),
        )

    @classmethod
    def from_bids(cls, prices: ArrayLike, sell: ArrayLike, buy: ArrayLike) -> Self:
        """Exact steps from bids in any order: the quantity sold and bought at each price."""
        distinct, step = np.unique(np.asarray(prices, dtype=float), return_inverse=True)
        sold, bought = (np.bincount(step, np.asarray(side, dtype=float)) for side in (sell, buy))
        return cls.from_steps(distinct, sold.cumsum(), bought[::-1].cumsum()[::-1])

    def __getitem__(self, index: Any) -> "Curves":
        """Index the batch axes."""
        return Curves(self.prices, self.supply[index], self.demand[index])

    def widened(self, axes: int = 1) -> "Curves":
        """With more batch axes of length 1, to ask each curve about several values."""
        return self[(..., *[None] * axes, slice(None))]

    def mirrored(self) -> "Curves":
        """With prices negated and the sides swapped, so that selling becomes buying."""
        return Curves(-self.prices[::-1], self.demand[..., ::-1], self.supply[..., ::-1])

    @cached_property
    def excess(self) -> Floats:
        """Supply less demand at each node; it never falls."""
        return np.round(self.supply - self.demand, QUANTITY_DECIMALS)

    def supply_at(self, price: ArrayLike, *, strict: bool = False) -> Floats:
        """Quantity offered at or below `price`; strictly below it if `strict`."""
        return self._at(self.supply, price, "left" if strict else "right")

    def demand_at(self, price: ArrayLike, *, strict: bool = False) -> Floats:
        """Quantity bid at or above `price`; strictly above it if `strict`."""
        return self._at(self.demand, price, "right" if strict else "left")

    def price_at_excess(self, level: ArrayLike, *, highest: bool = False) -> Floats:
        """The lowest (or highest) price at which supply exceeds demand by `level`.

        It is infinite where the book is too small to get there.
        """
        return price_at_level(self.prices, self.excess, level, highest=highest)

    def _at(self, values: Floats, price: ArrayLike, side: Literal["left", "right"]) -> Floats:
        price = np.clip(price, self.prices[0] - 1, self.prices[-1] + 1)
        after = np.searchsorted(self.prices, price, side)
        left, right = np.maximum(after - 1, 0), np.minimum(after, len(self.prices) - 1)
        width = self.prices[right] - self.prices[left]
        share = (price - self.prices[left]) / np.where(width > 0, width, 1)
        return _between(_take(values, left), _take(values, right), share)


def price_at_level(
    prices: Floats, rising: Floats, level: ArrayLike, *, highest: bool = False
) -> Floats:
    """The lowest (or highest) price at which `rising` (..., nodes) is at `level`, or infinity."""
    level = np.round(np.asarray(level, dtype=float), QUANTITY_DECIMALS)
    after = _search(rising, level, "right" if highest else "left")
    left, right = np.maximum(after - 1, 0), np.minimum(after, len(prices) - 1)
    low, high = _take(rising, left), _take(rising, right)
    share = (level - low) / np.where(high > low, high - low, 1)
    price = _between(prices[left], prices[right], share)
    return np.where(after == 0, -np.inf, np.where(after == len(prices), np.inf, price))


def _between(start: Floats, end: Floats, share: Floats) -> Floats:
    """Interpolate so that both ends come out exactly."""
    return np.where(share == 1, end, start + share * (end - start))


def _take(values: Floats, node: Ints) -> Floats:
    """`values[..., node]` with `node` broadcast against the batch axes."""
    rows = np.arange(values[..., 0].size).reshape(values.shape[:-1])
    return values.take(rows * values.shape[-1] + node)


def _search(rising: Floats, level: Floats, side: Literal["left", "right"]) -> Ints:
    """`np.searchsorted` in every curve of a batch at once."""
    nodes, before = rising.shape[-1], np.less if side == "left" else np.less_equal
    flat, starts = rising.reshape(-1), np.arange(0, rising.size, nodes).reshape(rising.shape[:-1])
    at = np.broadcast_to(starts, np.broadcast_shapes(starts.shape, level.shape)).copy()
    if rising.size == nodes:
        return at + np.searchsorted(flat, level, side)
    while nodes > 1:
        half = nodes // 2
        at += half * before(flat[half:].take(at), level)
        nodes -= half
    return at - starts + before(flat.take(at), level)
