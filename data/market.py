"""A market: its clock, its units and its clearing rules."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, NamedTuple, Self, get_args
from zoneinfo import ZoneInfo

import holidays
import numpy as np

from curvedesk.data.arrays import Days, Floats
from curvedesk.data.errors import CurvedeskError

Side = Literal["buy", "sell"]
PriceRule = Literal["lowest", "middle", "highest"]

UNITS = ("price_unit", "quantity_unit")

Place = str | Sequence[str]
"""A market's name, or a market's name and one of its zones. It survives a trip through JSON."""

MAX_NAME_LENGTH = 80
# With it, the next auction is still within the 14 days that forecasts reach.
MAX_DELAY = 12
# It stands wherever a price's unit would.
UNKNOWN_UNIT = "unit unknown"


def place_of(market: str, zone: str | None) -> Place:
    """One zone of a market, or without a zone the whole of it."""
    return market if zone is None else (market, zone)


class EarlierBounds(NamedTuple):
    """A floor and cap that held on the days before `until`, an ISO date."""

    until: str
    floor: float | None
    cap: float | None


@dataclass(frozen=True, kw_only=True)
class Market:
    """What stays the same from one auction to the next.

    Periods a day are not here: a market can turn from hours to quarter-hours, so the store
    keeps each day's own resolution.

    Attributes:
        country: ISO code whose public holidays apply; empty for none.
        floor, cap: the latest. For a past auction, ask the market `on` its day.
        earlier_bounds: those that they replaced, oldest first.
        price_rule: which price to take when a whole interval balances the book.
        delay: days after delivery on which a day's books are published; 0 if at once.
        zone: the zone that is being looked at, if any. It is no setting, and is never stored.
    """

    name: str
    timezone: str = "UTC"
    country: str = ""
    price_unit: str = UNKNOWN_UNIT
    quantity_unit: str = "MW"
    floor: float | None = None
    cap: float | None = None
    earlier_bounds: tuple[EarlierBounds, ...] = ()
    price_rule: PriceRule = "lowest"
    delay: int = 0
    simulated: bool = False
    zone: str | None = None

    def __post_init__(self) -> None:
        name = self.name
        if not name.strip() or len(name) > MAX_NAME_LENGTH or not name.isprintable():
            raise CurvedeskError(
                f"{name[:MAX_NAME_LENGTH]!r} cannot name a market. "
                f"Use 1 to {MAX_NAME_LENGTH} printable characters."
            )
        try:
            ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            raise CurvedeskError(
                f"Unknown time zone {self.timezone!r}. Use a name such as Europe/Rome or UTC."
            ) from None
        if self.country and self.country not in holidays.registry.EntityLoader.get_country_codes():
            raise CurvedeskError(
                f"No holiday calendar for {self.country!r}. Use a two-letter code such as JP or IT."
            )
        # JSON gives them back as lists, which cannot be hashed.
        earlier = tuple(EarlierBounds(*bounds) for bounds in self.earlier_bounds)
        object.__setattr__(self, "earlier_bounds", earlier)
        _check_bounds(self.floor, self.cap)
        for until, floor, cap in earlier:
            _check_bounds(floor, cap, f" on the days before {date.fromisoformat(until)}")
        if type(self.delay) is not int or not 0 <= self.delay <= MAX_DELAY:
            raise CurvedeskError(
                f"The publication delay must be a whole number of days from 0 to {MAX_DELAY}, "
                f"not {self.delay!r}."
            )
        if self.price_rule not in get_args(PriceRule):
            raise CurvedeskError(
                f"Unknown price rule {self.price_rule!r}. Use lowest, middle or highest."
            )

    @property
    def bounds(self) -> tuple[float, float]:
        """The floor and the cap, infinite where the market has none."""
        return _or_infinite(self.floor, self.cap)

    def on(self, day: date) -> Self:
        """The market with the floor and cap of `day`, just as it was before any later ones came."""
        for count, (until, floor, cap) in enumerate(self.earlier_bounds):
            if day.isoformat() < until:
                earlier = self.earlier_bounds[:count]
                return replace(self, floor=floor, cap=cap, earlier_bounds=earlier)
        return self

    def bounds_on(self, days: Days) -> tuple[Floats, Floats]:
        """The floor and the cap on each of `days`, infinite where there is none."""
        ends = np.array([bounds.until for bounds in self.earlier_bounds], dtype="datetime64[D]")
        pairs = [*(_or_infinite(floor, cap) for _, floor, cap in self.earlier_bounds), self.bounds]
        own = np.array(pairs, dtype=float)[np.searchsorted(ends, days.astype(ends.dtype), "right")]
        return own[..., 0], own[..., 1]

    def with_bounds(
        self, bounds: Mapping[str, float | None], since: date = date.min, until: date = date.max
    ) -> Self:
        """With another `floor`, `cap` or both, from `since` up to the day before `until`."""
        changes = {date.fromisoformat(earlier.until) for earlier in self.earlier_bounds}
        starts = sorted({date.min, since, until, *changes} - {date.max})
        spans: list[EarlierBounds] = []
        for start, end in zip(starts, [*starts[1:], date.max], strict=True):
            then = self.on(start)
            span = EarlierBounds(end.isoformat(), then.floor, then.cap)
            if since <= start < until:
                span = EarlierBounds(
                    span.until, bounds.get("floor", span.floor), bounds.get("cap", span.cap)
                )
            if spans and (spans[-1].floor, spans[-1].cap) == (span.floor, span.cap):
                spans.pop()
            spans.append(span)
        *earlier, latest = spans
        return replace(self, floor=latest.floor, cap=latest.cap, earlier_bounds=tuple(earlier))

    @property
    def has_price_unit(self) -> bool:
        """Whether a file or the user has named the prices' unit."""
        return self.price_unit != UNKNOWN_UNIT

    def with_price_unit(self, number: str) -> str:
        """A price for a sentence: with its unit, if that is known."""
        return f"{number} {self.price_unit}" if self.has_price_unit else number

    @property
    def place(self) -> Place:
        """What opens this market, in this zone, again."""
        return place_of(self.name, self.zone)

    @property
    def title(self) -> str:
        """The name with the zone, such as `japan, tokyo`."""
        return self.name if self.zone is None else f"{self.name}, {self.zone}"

    @property
    def label(self) -> str:
        """The title as shown to people: simulated data always says so."""
        return f"{self.title} (simulated)" if self.simulated else self.title


def _or_infinite(floor: float | None, cap: float | None) -> tuple[float, float]:
    return -math.inf if floor is None else floor, math.inf if cap is None else cap


def _check_bounds(floor: float | None, cap: float | None, when: str = "") -> None:
    if any(bound is not None and not math.isfinite(bound) for bound in (floor, cap)):
        raise CurvedeskError("The price floor and cap must be finite numbers, or left out.")
    low, high = _or_infinite(floor, cap)
    if low >= high:
        raise CurvedeskError(f"The price floor ({low:g}) must be below the cap ({high:g}){when}.")
