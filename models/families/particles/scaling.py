"""Order books as particles on the unit square, and back.

The particles cover the *band* of prices in which the market has lately cleared. A side's
quantities at the band's two edges are its *ends*, the paper's first and last jump. What lies
between is cut into equal lots, and each lot is a particle at its limit price. The price axis is
then stretched so that the recent average curve becomes beta(1/2, 1/2). New bids from the urn,
which are beta, thus land where this market's bids usually do.

The paper reads a curve the other way, as `PaperBand` does.
"""

from dataclasses import dataclass

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.contract.history import History
from curvedesk.models.contract.titles import clearing_range, grid_span
from curvedesk.models.families.particles.system import Series
from curvedesk.models.numerics.running_mean import fading

# The band holds this share of the latest auctions' prices, with a margin on each side.
BAND_AUCTIONS, BAND_SHARE, BAND_MARGIN = 28, 0.9, 0.1
# Grid points added on each side of a band that would have hardly any.
SPARE_POINTS = 3
# Weight of the latest auction in the average curve.
LATEST_WEIGHT = 0.15
# The share of the axis spread evenly over the grid, so that no two prices fall together.
RAMP = 0.01
# Quantities between its ends at which a curve of prices is read.
READINGS = 200


@dataclass(frozen=True)
class SideParticles:
    """Supply or demand at one slot, over the latest auctions.

    Attributes:
        series: the particles.
        points: where in [0, 1] to read the curve for each grid price of the band; or, for a
            curve of prices, evenly.
        latest: (grid,) the last auction's quantities.
        levels: for a curve of prices, its value at each grid price of the band.
    """

    series: Series
    points: Floats
    latest: Floats
    levels: Floats | None = None

    def shares(self, readings: Floats) -> Floats:
        """(paths, band) shares of the way between the ends, from curves read at `points`."""
        if self.levels is None:
            return readings
        return np.array([np.interp(self.levels, path, self.points) for path in readings])


@dataclass(frozen=True)
class Band:
    """The grid points from `low` to `high`, both included, at one slot."""

    slot: int
    low: int
    high: int

    @classmethod
    def of(cls, history: History, slot: int, rows: Ints) -> "Band":
        """The band for auctions at `rows`."""
        prices = history.price[rows[-BAND_AUCTIONS:], slot]
        start, end = np.quantile(prices, [(1 - BAND_SHARE) / 2, (1 + BAND_SHARE) / 2])
        margin = BAND_MARGIN * (end - start)
        low = int(np.searchsorted(history.grid, start - margin, "right")) - 1
        high = int(np.searchsorted(history.grid, end + margin))
        spare = SPARE_POINTS if high - low < 2 * SPARE_POINTS else 0
        return cls(slot, max(low - spare, 0), min(high + spare, len(history.grid) - 1))

    def ends(self, history: History, rows: Ints) -> Floats:
        """(rows, 4) supply at the band's lowest and highest price, then demand at them."""
        at = (rows[:, None], self.slot, [self.low, self.high])
        return np.hstack([history.supply[at], history.demand[at]]).astype(float)

    def sides(self, history: History, rows: Ints, particles: int) -> list[SideParticles]:
        """Supply and demand at `rows`, from their exact steps."""
        inside = slice(self.low, self.high + 1)
        grid, books = history.grid[inside], [history.book(row, self.slot) for row in rows.tolist()]
        lots = (np.arange(particles) + 0.5) / particles
        sides = []
        # Demand is negated, so that it rises with price as a distribution function does.
        for sign, curves, steps in (
            (1, history.supply, [book.supply for book in books]),
            (-1, history.demand, [-book.demand for book in books]),
        ):
            rising = sign * curves[rows, self.slot, inside].astype(float)
            wanted = rising[:, :1] + lots * (rising[:, -1:] - rising[:, :1])
            prices = list(map(np.interp, wanted, steps, (book.prices for book in books)))
            axis = _axis(rising)
            series = Series.of(np.interp(prices, grid, axis))
            # A buyer still buys at the limit price itself, so demand is read just below a price.
            points = axis if sign > 0 else np.nextafter(axis, -1)
            sides.append(SideParticles(series, points, curves[rows[-1], self.slot].astype(float)))
        return sides

    def curves(self, side: SideParticles, shares: Floats, ends: Floats) -> Floats:
        """(paths, grid) quantities, from shares (paths, band) and the side's ends (paths, 2).

        Outside the band a path keeps the latest auction's steps, moved with the nearer end.
        """
        first, last, latest = ends[:, :1], ends[:, 1:], side.latest
        below = first + latest[: self.low + 1] - latest[self.low]
        above = last + latest[self.high :] - latest[self.high]
        return np.hstack([below, first + shares[:, 1:-1] * (last - first), above]).clip(min=0)


@dataclass(frozen=True)
class PaperBand(Band):
    """Price against quantity: a particle is an equal rise in price, at the quantity where it comes.

    The axis is linear, and the band is all the range where the market clears, in place of the
    paper's floor and cap.
    """

    @classmethod
    def of(cls, history: History, slot: int, rows: Ints) -> "Band":
        span = grid_span(history.grid, clearing_range(history))
        return cls(slot, span.start, span.stop - 1)

    def sides(self, history: History, rows: Ints, particles: int) -> list[SideParticles]:
        grid = history.grid[self.low : self.high + 1]
        prices = grid[0] + (np.arange(particles) + 0.5) / particles * (grid[-1] - grid[0])
        books = [history.book(row, self.slot) for row in rows.tolist()]
        ends, sides = self.ends(history, rows).reshape(len(rows), 2, 2, 1), []
        for side, (curves, steps) in enumerate(
            [
                (history.supply, [b.supply for b in books]),
                (history.demand, [b.demand for b in books]),
            ]
        ):
            quantities = np.array(
                [np.interp(prices, b.prices, own) for b, own in zip(books, steps, strict=True)]
            )
            first, width = ends[:, side, 0], ends[:, side, 1] - ends[:, side, 0]
            places = np.divide(quantities - first, width, out=0 * quantities, where=width != 0)
            series, latest = Series.of(places.clip(0, 1)), curves[rows[-1], self.slot]
            # A bid counts at its own limit, so supply is read a particle above, and demand below.
            levels = (grid - grid[0]) / (grid[-1] - grid[0]) + (1, -1)[side] / particles
            points = np.linspace(0, 1, READINGS)
            sides.append(SideParticles(series, points, latest.astype(float), levels))
        return sides


def _axis(rising: Floats) -> Floats:
    """(prices,) the beta(1/2, 1/2) quantiles of the average of curves (days, prices)."""
    average = fading(np.ones(len(rising), dtype=bool), LATEST_WEIGHT) @ (rising - rising[:, :1])
    ramp = np.linspace(0, 1, len(average))
    share = (1 - RAMP) * average / average[-1] + RAMP * ramp if average[-1] > 0 else ramp
    return np.sin(np.pi / 2 * share) ** 2
