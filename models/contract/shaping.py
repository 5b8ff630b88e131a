"""Turn raw predicted numbers into valid curves."""

from typing import NamedTuple, Self

import numpy as np

from curvedesk.data.arrays import Floats, Ints, median
from curvedesk.data.clearing import clear, clearing_price
from curvedesk.data.curves import Curves
from curvedesk.data.errors import CurvedeskError
from curvedesk.models.contract.forecast import Centre, Paths, Prediction
from curvedesk.models.contract.history import History
from curvedesk.models.contract.unusual import days_beside_extremes, idle, spikes


def monotone(supply: Floats, demand: Floats, *, in_place: bool = False) -> tuple[Floats, Floats]:
    """Non-negative rising supply and falling demand along the last axis.

    Sorting never moves a curve further from a monotone truth (Chernozhukov, Fernandez-Val and
    Galichon's rearrangement), which a running maximum cannot promise.
    """
    supply, demand = (s.clip(0, np.inf, out=s if in_place else None) for s in (supply, demand))
    supply.sort()
    demand.sort()
    return supply, demand[..., ::-1]


def at_least_zero(curves: Floats) -> Floats:
    """A copy with nothing below 0. Given both bounds, NumPy clips three times as fast."""
    return curves.clip(0, np.inf)


class Cells(NamedTuple):
    """Where some prices (...) lie on a grid: between which `nodes` (2, ...), and how far along."""

    nodes: Ints
    share: Floats

    @classmethod
    def of(cls, grid: Floats, price: Floats) -> Self:
        """Beyond an end of the grid, both nodes are that end."""
        after = np.searchsorted(grid, price, "right")
        left, right = np.maximum(after - 1, 0), np.minimum(after, len(grid) - 1)
        width = grid[right] - grid[left]
        share = np.divide(price - grid[left], width, out=np.zeros(width.shape), where=width > 0)
        return cls(np.stack([left, right]), share)

    def ends(self, curves: Floats) -> Floats:
        """(2, ...) each of `curves` (..., grid) at the two nodes of its own cell."""
        starts = np.arange(0, curves.size, curves.shape[-1]).reshape(curves.shape[:-1])
        return curves.take(starts + self.nodes)

    def between(self, ends: Floats) -> Floats:
        """(...) the values at the prices, from those at the `ends`."""
        return ends[0] + self.share * (ends[1] - ends[0])

    def excess(self, supply: Floats, demand: Floats) -> Floats:
        """(...) supply less demand (..., grid) at the prices."""
        return self.between(self.ends(supply) - self.ends(demand))


def value_at(grid: Floats, curves: Floats, price: Floats) -> Floats:
    """Each of `curves` (..., grid) at its own `price` (...)."""
    return Curves(grid, curves, curves).supply_at(price)


def shift_to_price(
    grid: Floats, supply: Floats, demand: Floats, price: Floats
) -> tuple[Floats, Floats]:
    """Shift monotone curves (..., grid) sideways until they cross at `price` (...).

    Each side closes half of the gap. Their slopes stay, and with them the impact of a bid.
    """
    gap = Cells.of(grid, price).excess(supply, demand)
    half = half_of(gap, grid, price).astype(supply.dtype)[..., None]
    return at_least_zero(supply - half), at_least_zero(demand + half)


def half_of(gap: Floats, grid: Floats, price: Floats) -> Floats:
    """What each side must give way to cross at `price`, where supply exceeds demand by `gap`."""
    # Surplus at the floor, or shortage at the cap, already clears there.
    is_settled = ((price <= grid[0]) & (gap > 0)) | ((price >= grid[-1]) & (gap < 0))
    return np.where(is_settled, 0, gap / 2)


def bend_to_price(
    grid: Floats, supply: Floats, demand: Floats, price: Floats, least_share: float = 1e-7
) -> tuple[Floats, Floats]:
    """Bend monotone curves (..., grid) so that they cross at `price` (...).

    A grid hides where in a cell the real steps lie. This mends that much: it narrows the gap
    between the curves at the nodes around `price`, and leaves the rest alone. To move a
    crossing by many cells, use `shift_to_price` first.

    Args:
        least_share: of all supply, the gap that is kept on either side of the crossing.
    """
    price = np.clip(price, grid[0], grid[-1])[..., None]
    left = np.clip(np.searchsorted(grid, price, "right") - 1, 0, len(grid) - 2)
    share = (price - grid[left]) / (grid[left + 1] - grid[left])
    excess = supply - demand
    # The least gap that survives rounding, so that the crossing is a point and not a range.
    least = 1e-3 + least_share * supply[..., -1:]
    cell = left + np.arange(2)
    ends = np.take_along_axis(excess, cell, axis=-1)
    under, over = np.maximum(-ends[..., :1], least), np.maximum(ends[..., 1:], least)
    with np.errstate(divide="ignore"):
        rise = np.minimum(under / share, over / (1 - share))
    nodes = np.arange(len(grid))
    low, high = -share * rise, (1 - share) * rise
    wanted = np.where(
        nodes <= left,
        np.minimum(excess, np.minimum(low, -least)),
        np.maximum(excess, np.maximum(high, least)),
    )
    np.put_along_axis(wanted, cell, np.concatenate([low, high], axis=-1), axis=-1)
    # Excess supply at the lowest price, or demand at the highest, already clears there.
    settled = (price == grid[0]) & (excess[..., :1] > 0)
    settled |= (price == grid[-1]) & (excess[..., -1:] < 0)
    wanted = np.where(settled, excess, wanted)
    # Split each cell's change between the sides by how much each moves there, so that both
    # stay monotone.
    growth = np.diff(wanted)
    rising, moving = np.diff(supply), np.diff(excess)
    steps = growth * np.divide(rising, moving, out=np.full(growth.shape, 0.5), where=moving > 0)
    bent = np.concatenate([np.zeros_like(price), steps.cumsum(axis=-1)], axis=-1)
    bent += median(supply - bent)[..., None]
    return monotone(bent, bent - wanted)


def centre_of(prediction: Prediction, history: History) -> Centre:
    """Check a prediction, make its curves valid, and clear them."""
    price, quantity, paths = prediction.price, prediction.quantity, prediction.paths
    supply, demand = prediction.supply, prediction.demand
    if any(part is not None and not np.isfinite(part).all() for part in (price, supply, demand)):
        raise CurvedeskError("The fit gave numbers that are not finite. Try other settings.")
    grid, is_idle = history.grid, idle(history)
    if supply is None or demand is None:
        assert price is not None
        price = _plausible(price.astype(float), history)
    else:
        supply, demand = monotone(supply.astype(float), demand.astype(float))
        has_own_price = price is not None
        if price is None:
            price = clearing_price(Curves.from_grid(grid, supply, demand), history.market)
        asked = np.clip(np.clip(price.astype(float), *history.market.bounds), grid[0], grid[-1])
        price = np.clip(_plausible(asked, history), grid[0], grid[-1])
        if (moved := (price != asked) & ~is_idle).any():
            supply[moved], demand[moved] = shift_to_price(
                grid, supply[moved], demand[moved], price[moved]
            )
        bent = (has_own_price | moved) & ~is_idle
        supply[bent], demand[bent] = bend_to_price(grid, supply[bent], demand[bent], price[bent])
        if is_idle.any():
            supply[is_idle], demand[is_idle] = _apart(
                grid, supply[is_idle], demand[is_idle], price[is_idle]
            )
        if quantity is None:
            quantity = clear(Curves.from_grid(grid, supply, demand), history.market).quantity
    if paths is not None:
        paths = Paths(*monotone(*(side.astype(np.float32) for side in paths)))
    return Centre(
        grid=history.grid,
        price=price,
        quantity=np.where(is_idle, 0, np.nan if quantity is None else quantity.astype(float)),
        supply=supply,
        demand=demand,
        paths=paths,
        extras=prediction.extras,
    )


def _plausible(price: Floats, history: History) -> Floats:
    """(slots,) within the prices ever bid, and with no overshoot after a spike.

    A regression can answer a leap up with a plunge below every calm day, or echo an extreme day
    long after it. That is only its lags speaking, so the calm days' median stands in for it.
    """
    price, found = price.copy(), spikes(history)
    if len(rows := days_beside_extremes(history)):
        usual = history.price[rows][:, list(history.slots)]
        slack = np.ptp(usual, axis=0) / 2
        is_echo = (price < usual.min(axis=0) - slack) | (price > usual.max(axis=0) + slack)
        is_echo[[spike.position for spike in found]] = False
        price[is_echo] = np.median(usual, axis=0)[is_echo]
    for spike in found:
        calm, own = history.price[spike.calm, history.slots[spike.position]], price[spike.position]
        if own < calm.min() if spike.is_upward else own > calm.max():
            price[spike.position] = np.median(calm)
    return price.clip(*history.price_range)


def _apart(grid: Floats, supply: Floats, demand: Floats, price: Floats) -> tuple[Floats, Floats]:
    """Curves (slots, grid) that do not cross: demand ends before supply starts, near `price`."""
    last_bid = (np.searchsorted(grid, price, "right") - 1)[:, None]
    nodes = np.arange(len(grid))
    return np.where(nodes > last_bid + 1, supply, 0), np.where(nodes <= last_bid, demand, 0)
