"""Where the user's markets and cached results live."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import lru_cache
from pathlib import Path

from platformdirs import user_data_path

from curvedesk.data.calendar import DAY, today
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Place
from curvedesk.data.simulate import SIMULATIONS
from curvedesk.data.store.edit import Edit
from curvedesk.data.store.history.log import Change
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.store.store import Store
from curvedesk.desk.cache import Cache


def home() -> Path:
    """`CURVEDESK_HOME`, or else the user's data folder."""
    chosen = os.environ.get("CURVEDESK_HOME")
    return Path(chosen).expanduser().absolute() if chosen else user_data_path("curvedesk")


def user_store() -> Store:
    """The markets that the user imported."""
    return Store(home() / "markets")


def store_of(name: str) -> Store:
    """The store that holds a market. A user's market hides a simulated one of the same name."""
    if name in SIMULATIONS and name not in user_store():
        return Store(home() / "simulated")
    return user_store()


def own_store(name: str) -> Store:
    """The user's store, for changing a market. The simulated ones are made, not changed."""
    if (store := store_of(name)).root != user_store().root:
        raise CurvedeskError(f"{name} is simulated, so its data cannot be changed or removed.")
    return store


@contextmanager
def edit_own(name: str, change: Change | None = None) -> Iterator[Edit]:
    """`Store.edit` for one of the user's markets, which must be there already."""
    store = own_store(name)
    with store.edit(name, change=change) as edit:
        store.open(name)
        yield edit


def cache() -> Cache:
    """The cache of this home."""
    return _cache_in(home() / "cache")


def market_names() -> list[str]:
    """The user's markets, or the simulated ones while there are none."""
    return user_store().names() or list(SIMULATIONS)


def open_market(place: Place) -> Snapshot:
    """A market, or one zone, as it stands now. A simulated one is first brought up to today."""
    if not isinstance(place, str):
        name, zone = place
        return open_market(name).in_zone(str(zone))
    store = store_of(place)
    if store.root != user_store().root:
        _simulate_until_today(store, place)
    return store.open(place).books_or_prices


def _simulate_until_today(store: Store, name: str) -> None:
    simulation = SIMULATIONS[name]
    last = today(simulation.market.timezone)
    if name in store and store.open(name).last_day >= last:
        return
    with store.edit(name) as edit:
        first = last - timedelta(simulation.days - 1)
        if not edit.is_new:
            first = edit.snapshot().last_day + DAY
        if first <= last:
            simulation.write(edit, first, last)


@lru_cache(maxsize=2)
def _cache_in(folder: Path) -> Cache:
    return Cache(folder)
