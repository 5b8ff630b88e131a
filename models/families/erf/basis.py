"""The representation: both sides of a book as one vector of coefficients, and back."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from curvedesk.data.arrays import Bools, Floats
from curvedesk.models.contract.titles import grid_span
from curvedesk.models.families.erf.sums import ErfSums, equal_cuts, plateau_cuts

PLACEMENTS = ("equal", "plateaus")
# Demand falls with price, so it is fitted with its sign changed.
SIGNS = (1, -1)


@dataclass(frozen=True)
class ErfBasis:
    """How curves on `grid` become sums of error functions.

    A vector holds, for supply and then demand: the price levels, the centres, the widths, and
    the quantities at both ends of the span.

    Attributes:
        span: the part of the grid that the functions cover. Far prices would use them up.
        functions: how many for supply, and for demand.
    """

    grid: Floats
    span: slice
    functions: tuple[int, int]
    placement: str

    @classmethod
    def over(
        cls, grid: Floats, prices: tuple[float, float], functions: tuple[int, int], placement: str
    ) -> Self:
        """Cover the `prices` from low to high, with at most one function for each grid point."""
        span = grid_span(grid, prices)
        supply, demand = np.minimum(functions, span.stop - span.start).tolist()
        return cls(grid, span, (supply, demand), placement)

    @property
    def prices(self) -> Floats:
        """The grid points inside the span."""
        return self.grid[self.span]

    @property
    def is_width(self) -> Bools:
        """(coefficients,) which entries of a vector are widths."""
        return np.repeat([False, False, True, False] * 2, self._sizes())

    def fit(self, side: int, curves: Floats) -> ErfSums:
        """Fit `curves` (curves, grid) of side 0, supply, or side 1, demand, times its sign."""
        rising, functions = SIGNS[side] * curves[:, self.span], self.functions[side]
        if self.placement == "equal":
            return ErfSums.fit(self.prices, rising, equal_cuts(self.prices, functions))
        return ErfSums.fit(self.prices, rising, plateau_cuts(rising, functions))

    def encode(self, supply: Floats, demand: Floats) -> Floats:
        """(curves, coefficients) from each side's (curves, grid)."""
        parts = []
        for side, curves in enumerate((supply, demand)):
            sums, ends = self.fit(side, curves), curves[:, self.span][:, [0, -1]]
            parts += [sums.levels, sums.centres, sums.widths, SIGNS[side] * ends]
        return np.hstack(parts)

    def decode(self, vectors: Floats) -> Floats:
        """(curves, 2, grid) monotone supply and demand, flat outside the span, from any vectors.

        Sorting the levels keeps the amplitudes positive, and sorting the centres keeps the
        functions in order.
        """
        parts = np.split(vectors, np.cumsum(self._sizes())[:-1], axis=1)
        sides = []
        for sign, (levels, centres, widths, ends) in zip(
            SIGNS, (parts[:4], parts[4:]), strict=True
        ):
            sums = ErfSums(np.sort(levels), np.sort(centres), widths.clip(min=0))
            # A sum only approaches its lowest and highest price, so the ends are given apart.
            first, last = np.hsplit(np.sort(ends), 2)
            rising = sums.quantity_at(self.grid).clip(first, last)
            rising[:, : self.span.start + 1], rising[:, self.span.stop - 1 :] = first, last
            sides.append(sign * rising)
        return np.stack(sides, axis=1)

    def decode_steps(self, vectors: Floats) -> Floats:
        """`decode` as the thesis forecasts: every width is next to nothing.

        The span's ends are the floor and the cap, so that the curves cross between them.
        """
        curves = self.decode(np.where(self.is_width, 0, vectors))
        curves[:, 0, : self.span.start] = 0
        curves[:, 1, self.span.stop :] = 0
        return curves

    def _sizes(self) -> list[int]:
        return [size for count in self.functions for size in (count + 1, count, count, 2)]
