"""The closing time that a market's weather goes by. It is read without the means to download."""

from datetime import time

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk.sources.closing import BY_COUNTRY, Closing
from curvedesk.desk.sources.weather import places

SOURCE = "weather"


def closing_of(snapshot: Snapshot, closes: str | None) -> Closing | None:
    """When a market's auction closes: as its user said, or as its country's does."""
    if closes is None:
        countries = places.countries_of(snapshot.market, snapshot.zones)
        return BY_COUNTRY.get(countries[0]) if countries else None
    try:
        hour, minute = map(int, closes.split(":"))
        return Closing(time(hour, minute), snapshot.market.timezone)
    except (ValueError, OverflowError):
        raise CurvedeskError(f"{closes!r} is not a time of day. Write it like 12:00.") from None
