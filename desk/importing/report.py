"""What an import did, for people and for scripts."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import pandas as pd

from curvedesk.data.calendar import DAY
from curvedesk.data.curves import Curves
from curvedesk.data.errors import Message, Option
from curvedesk.data.market import UNKNOWN_UNIT, Market
from curvedesk.data.store.changes import Changes
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.words import counted, some_of

# The books agree with the official prices if this share of them balance there.
GOOD_SHARE = 0.9
SHOWN_ZONES = 12
_NOUNS = {
    "bids": "auctions",
    "prices": "official prices",
    "sensitivity": "recalculated prices",
    "covariates": "covariate values",
    "profiles": "profile values",
    "zone_bids": "books by zone",
    "splits": "names of price groups",
    "zone_prices": "official prices by zone",
    "zone_covariates": "covariate values by zone",
    "limits": "transfer limits",
    "exchanges": "fixed exchanges",
    "blocks": "totals of accepted blocks",
    "forecasts": "forecast prices",
}


@dataclass(frozen=True)
class Agreement:
    """How the books' own clearing compares with the official prices.

    Attributes:
        auctions: how many have both a book and an official price.
        equal: in how many the cleared price is the official one.
        inside: in how many the official price balances the book too.
        mean_gap: official minus cleared, in the price unit; `mean_error` is its absolute value's.
    """

    auctions: int
    equal: int
    inside: int
    mean_gap: float
    mean_error: float
    unit: str

    @property
    def is_good(self) -> bool:
        """Whether the books balance at the official price nearly always."""
        return self.inside >= GOOD_SHARE * self.auctions

    @property
    def message(self) -> Message:
        """The comparison in words, with what to check if it is poor."""
        text = (
            f"The official price lies in the book's clearing interval in {self.inside:,} of "
            f"{self.auctions:,} auctions, and equals the cleared price in {self.equal:,}."
        )
        if self.is_good:
            return Message(text)
        unit = "" if self.unit == UNKNOWN_UNIT else f" {self.unit}"
        return Message(
            f"{text} The books clear {abs(self.mean_gap):.4g}{unit} "
            f"{'below' if self.mean_gap > 0 else 'above'} it on average. Check the zone, "
            "and whether the books lack net imports (",
            Option("net_imports"),
            ").",
        )

    def __str__(self) -> str:
        return str(self.message)


class ZoneStanding(NamedTuple):
    """One zone's books on some days.

    Attributes:
        published: how many rest on published bids alone; the others are rebuilt or missing.
        agreement: of the published ones. Rebuilt books clear at the official price by design.
    """

    zone: str
    published: int
    rebuilt: int
    missing: int
    agreement: Agreement | None


def zone_lines(zones: list[ZoneStanding]) -> list[str]:
    """The zones' books and their agreement with official prices, in a few sentences."""
    if not zones:
        return []
    published, rebuilt = sum(z.published for z in zones), sum(z.rebuilt for z in zones)
    missing = sum(z.missing for z in zones)
    counts = {"from published bids": published, "rebuilt": rebuilt, "missing": missing}
    lines = [
        f"Zones: {some_of([zone.zone for zone in zones], SHOWN_ZONES)}. Their books on these days: "
        f"{', '.join(f'{count:,} {word}' for word, count in counts.items() if count) or 'none'}."
    ]
    if compared := {zone.zone: zone.agreement for zone in zones if zone.agreement}:
        lines.append(_zone_agreement(compared, rebuilt))
    elif published:
        lines.append("Import the zones' official prices to check that their books clear at them.")
    return lines


def _zone_agreement(zones: dict[str, Agreement], rebuilt: int) -> Message:
    auctions, equal, inside = (
        sum(getattr(agreement, name) for agreement in zones.values())
        for name in ("auctions", "equal", "inside")
    )
    text = (
        f"A zone's official price lies in its book's clearing interval in {inside:,} of "
        f"{auctions:,} cases, and equals the cleared price in {equal:,}."
    )
    by_zone = [f"{zone} {a.inside:,} of {a.auctions:,}" for zone, a in zones.items()]
    text += f" In the interval, by zone: {some_of(by_zone, SHOWN_ZONES)}."
    if rebuilt:
        text += " Rebuilt books are not counted: they are made to clear at it."
    if all(agreement.is_good for agreement in zones.values()):
        return Message(text)
    check = " Check whether transfer limits or fixed exchanges ("
    return Message(text, check, Option("net_exports"), ") are lacking, or have the wrong sign.")


class Example(NamedTuple):
    """One auction as it was understood."""

    day: date
    period: int
    book: Curves
    zone: str | None = None

    @classmethod
    def of(cls, snapshot: Snapshot, day: date) -> "Example | None":
        """The middle auction of a day: a zone's, if the whole market has no book of its own."""
        if day not in snapshot.stored.published.days:
            zones = (snapshot.in_zone(zone) for zone in snapshot.zones_with_books)
            snapshot = next((zone for zone in zones if day in zone), snapshot)
        if day not in snapshot:
            return None
        periods = snapshot.periods(day)
        period = periods[len(periods) // 2]
        return cls(day, period, snapshot.book(day, period), snapshot.market.zone)


@dataclass
class ImportReport:
    """The outcome of `import_files`. `str()` tells it in a few lines.

    Attributes:
        example: in a dry run, one of the auctions.
        changes: for each kind of data, how much was added, replaced or found unchanged.
        days: for each kind of data, the days that the files held.
        formats: how many files of each format were read.
        unchanged_files: files in a folder that had been imported before, and were not read.
        zones: each zone's books on the days that the import changed.
        notes: what was assumed, left out or found missing; a `Message` where it names an option.
    """

    market: Market
    is_new: bool = False
    is_dry_run: bool = False
    example: Example | None = None
    changes: dict[str, Changes] = field(default_factory=lambda: defaultdict(Changes))
    days: dict[str, set[date]] = field(default_factory=lambda: defaultdict(set))
    formats: Counter[str] = field(default_factory=Counter)
    unchanged_files: int = 0
    skipped_rows: int = 0
    agreement: Agreement | None = None
    zones: list[ZoneStanding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def table(self) -> pd.DataFrame:
        """One row a kind of data: kind, first, last, added, replaced, unchanged."""
        rows = [
            (kind, min(days), max(days), c.added, c.replaced, c.unchanged)
            for kind, c in self.changes.items()
            if (days := self.days[kind])
        ]
        return pd.DataFrame(
            rows, columns=["kind", "first", "last", "added", "replaced", "unchanged"]
        )

    def summary(self) -> list[str]:
        """The outcome in sentences, without the notes."""
        market, lines = self.market, []
        if self.formats:
            read = ", ".join(f"{name} ({count:,})" for name, count in self.formats.items())
            lines.append(f"Files read for {market.name}: {read}.")
        if self.unchanged_files:
            lines.append(
                f"{counted(self.unchanged_files, 'file')} unchanged since the last import."
            )
        for kind, first, last, *counts in self.table().itertuples(index=False):
            words = zip(counts, ("added", "replaced", "unchanged"), strict=True)
            done = ", ".join(f"{count:,} {word}" for count, word in words if count)
            when = str(first) if first == last else f"{first} to {last}"
            lines.append(f"{_NOUNS[kind].capitalize()}, {when}: {done}.")
        if self.is_new:
            holidays = f"holidays of {market.country}" if market.country else "no holidays"
            unit = market.price_unit if market.has_price_unit else "an unknown unit"
            lines.append(
                f"New market: {market.timezone}, {holidays}, prices in {unit}, "
                f"quantities in {market.quantity_unit}. The Data screen's settings change these."
            )
        if self.agreement:
            lines.append(self.agreement.message)
        return lines + zone_lines(self.zones)

    def __str__(self) -> str:
        dry = ["This was a dry run: nothing was stored."] if self.is_dry_run else []
        return "\n".join(self.summary() + self.notes + dry)


def spans(days: Iterable[date], most: int = 5) -> str:
    """Days as a short list of runs: `2024-01-02 to 2024-01-05, 2024-03-01`."""
    runs: list[list[date]] = []
    for day in sorted(days):
        if runs and day == runs[-1][1] + DAY:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    shown = [str(a) if a == b else f"{a} to {b}" for a, b in runs[:most]]
    return ", ".join(shown) + (" and more" if len(runs) > most else "")
