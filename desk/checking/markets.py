"""Small simulated markets for the contract test, each in a home that holds nothing else."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.data.simulate.simulation import Bids, Outline, Simulation
from curvedesk.data.simulate.world import World
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace

LAST = date(2024, 6, 20)
HOME_VARIABLE = "CURVEDESK_HOME"


@contextmanager
def stored(simulation: Simulation, days: int) -> Iterator[Snapshot]:
    """The `days` days up to `LAST`. In the block, the user's store and cache are out of reach."""
    own_home = os.environ.get(HOME_VARIABLE)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ[HOME_VARIABLE] = folder
        try:
            with workspace.user_store().edit(simulation.market.name) as edit:
                simulation.write(edit, LAST - timedelta(days - 1), LAST)
            yield workspace.open_market(simulation.market.name)
        finally:
            if own_home is None:
                del os.environ[HOME_VARIABLE]
            else:
                os.environ[HOME_VARIABLE] = own_home


def different_from(day: date, simulation: Simulation) -> Simulation:
    """With all that is unknown before the auction of `day` twice as large.

    That is its books and later ones, and the covariates of later days.
    """

    def bidders(world: World) -> Outline:
        outline, first = _outline(simulation, world), np.datetime64(day)
        books, later = np.where(world.days >= first, 2, 1), np.where(world.days > first, 2, 1)
        covariates = {name: later[:, None] * own for name, own in outline.covariates.items()}
        return _scaled(outline, books, books)._replace(covariates=covariates)

    return replace(simulation, bidders=bidders)


def with_gaps(simulation: Simulation) -> Simulation:
    """With no auction on four days in eleven, some of them in a row."""

    def bidders(world: World) -> Outline:
        is_held = world.days.astype(int) ** 2 % 11 < 5
        return _scaled(_outline(simulation, world), np.ones(len(is_held)), is_held.astype(float))

    return replace(simulation, bidders=bidders)


def _outline(simulation: Simulation, world: World) -> Outline:
    outline = simulation.bidders(world)
    assert isinstance(outline, Outline)
    return outline


def _scaled(outline: Outline, price: Floats, quantity: Floats) -> Outline:
    """With each day's bids multiplied by factors (days,)."""
    price, quantity = price[:, None, None], quantity[:, None, None]
    sells, buys = (
        [Bids(price * bids.price, quantity * bids.quantity) for bids in side]
        for side in (outline.sells, outline.buys)
    )
    return outline._replace(sells=sells, buys=buys)
