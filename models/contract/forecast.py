"""What models give back: a prediction, the record of earlier ones, and the full forecast."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from curvedesk.data.arrays import Bools, Days, Floats
from curvedesk.data.curves import Curves

Batch = TypeVar("Batch", Floats, Curves)


class Paths(NamedTuple):
    """Sample curves, each array (paths, slots, grid). A path is one possible whole day."""

    supply: Floats
    demand: Floats


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """A model's best guess for the slots asked for, on the history's grid.

    A curve model gives `supply` and `demand` (slots, grid); they are made monotone and cleared
    for it. If it also gives `price` (slots,), the curves are bent near their crossing to meet
    there. A price model gives `price`, and `quantity` if it has one.

    Attributes:
        paths: for a model that draws its own uncertainty.
        extras: arrays with slots on the first axis, which come back in later days' `Record`.
    """

    supply: Floats | None = None
    demand: Floats | None = None
    price: Floats | None = None
    quantity: Floats | None = None
    paths: Paths | None = None
    extras: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Centre:
    """A prediction made valid: monotone curves that cross at `price` and `quantity`.

    A price model has no curves, and NaN where it has no quantity.
    """

    grid: Floats
    price: Floats
    quantity: Floats
    supply: Floats | None = None
    demand: Floats | None = None
    paths: Paths | None = None
    extras: dict[str, Floats] = field(default_factory=dict)


class Misses(NamedTuple):
    """How past days' curves differed from their forecasts.

    Attributes:
        supply, demand: (R, slots, grid) the real curve less the forecast.
        supply_size, demand_size: (R, slots) the mean absolute value of those.
    """

    supply: Floats
    demand: Floats
    supply_size: Floats
    demand_size: Floats


@dataclass(frozen=True, kw_only=True)
class Record:
    """The model's own out-of-sample centres for days up to the origin, oldest first.

    Each was made at the same horizon as today's. Curves are moved to today's grid. What really
    happened is in the history: `history.price[record.rows][:, history.slots]`.

    Attributes:
        days: (R,) delivery days.
        rows: (R,) their rows in the history.
        observed, price, actual_price: (R, slots).
        excess, actual_excess: (R, slots) supply less demand at the real price; None for a price
            model.
        supply, demand, actual_supply, actual_demand: (R, slots, grid); None for a price model.
        extras: each (R, slots, ...); only those that every day has in today's shape.
        misses: what follows from the curves. A record without them gives paths of the price alone.
    """

    days: Days
    rows: np.ndarray
    observed: Bools
    price: Floats
    actual_price: Floats
    excess: Floats | None = None
    actual_excess: Floats | None = None
    supply: Floats | None = None
    demand: Floats | None = None
    actual_supply: Floats | None = None
    actual_demand: Floats | None = None
    extras: dict[str, Floats] = field(default_factory=dict)
    misses: Misses | None = None

    def __len__(self) -> int:
        return len(self.days)


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """A centre plus sample paths. Fans, quantiles and what-if are all read off these paths.

    Attributes:
        price, quantity: (slots,) where the centre's curves cross.
        supply, demand: (slots, grid); None for a price model.
        price_paths: (paths, slots) where each path's curves cross. It has no rows when the
            history is too short for a fan.
        fan: one sentence on where the paths come from.
        reasons: what moves the price from the origin's, each (slots,) in price units.
    """

    grid: Floats
    price: Floats
    quantity: Floats
    price_paths: Floats
    fan: str
    supply: Floats | None = None
    demand: Floats | None = None
    paths: Paths | None = None
    reasons: dict[str, Floats] = field(default_factory=dict)

    def curves(self) -> Curves:
        """The centre, as a batch (slots,)."""
        assert self.supply is not None and self.demand is not None
        return Curves.from_grid(self.grid, self.supply, self.demand)


def paths_of(batch: Batch) -> Batch:
    """Of rows that hold the centre and then the paths, the paths. A lone centre is its own."""
    count = len(batch.supply if isinstance(batch, Curves) else batch)
    return batch[1:] if count > 1 else batch
