"""What a user can tell the readers, where a file cannot speak for itself."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from curvedesk.data.calendar import RESOLUTIONS
from curvedesk.data.errors import CurvedeskError, Message, Option
from curvedesk.data.market import Side

Kind = Literal[
    "bids",
    "covariates",
    "prices",
    "sensitivity",
    "profiles",
    "limits",
    "net-exports",
    "net-imports",
    "blocks",
    "forecasts",
]
Role = Literal[
    "date",
    "time",
    "period",
    "side",
    "price",
    "quantity",
    "buy",
    "sell",
    "zone",
    "from",
    "to",
    "capacity",
    "reverse",
    "border",
    "block",
    "status",
]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each is None, or empty, where the reader is to work it out.

    Markets hold digests of this class's `repr`. A new field stays out of it, or every folder
    would be read again.

    Attributes:
        columns: the header, or the position from 1, of the column in each role; "" for none.
        zone: the zones or auctions to keep, separated by commas; `all` adds them all up, and
            `each` keeps even a lone zone apart.
        cumulative: whether a table's quantities are running totals along each curve.
        zero_buy_price: the price that a buy bid at 0 stands for.
        first_period: 0 for a layout seen to count its periods from 0.
        side: that of every bid in a table with no column of sides.
        name: whose forecasts they are.
        zone_by_kind: what stands in for `zone` once a sheet proves to hold one of these kinds.
    """

    kind: Kind | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    zone: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    cumulative: bool | None = None
    periods_per_day: int | None = None
    zero_buy_price: float | None = None
    skip_bad_rows: bool = False
    first_period: int | None = None
    side: Side | None = field(default=None, repr=False)
    name: str | None = field(default=None, repr=False)
    zone_by_kind: Mapping[str, str | None] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        check_choice("kind of data", self.kind, get_args(Kind))
        check_choice("side", self.side, get_args(Side))
        check_choice("date order", self.date_order, get_args(DateOrder))
        check_choice("decimal mark", self.decimal, get_args(DecimalMark))
        check_choice("number of periods a day", self.periods_per_day, RESOLUTIONS)
        for role in self.columns:
            check_choice("column role", role, get_args(Role))
        if self.name is not None and self.kind != "forecasts":
            only = Message("Only forecasts take ", Option("name"), ". Leave it out, or add ")
            raise CurvedeskError(Message(only, Option("kind", "forecasts"), "."))
        if not math.isfinite(self.zero_buy_price or 0):
            raise CurvedeskError("The price that a zero buy bid stands for must be finite.")
        try:
            b"text".decode(self.encoding or "ascii", errors="replace")
        except (LookupError, ValueError):
            raise CurvedeskError(
                f"Unknown encoding {self.encoding!r}. Use a name such as utf-8, cp1252 or cp932."
            ) from None

    def for_kind(self, kind: Kind) -> "ReadOptions":
        """The options for a sheet that holds this kind of data."""
        return replace(self, zone=self.zone_by_kind.get(kind, self.zone))


def check_choice(what: str, value: object, choices: tuple[object, ...]) -> None:
    """Refuse a value that is neither None nor one of `choices`."""
    if value is not None and value not in choices:
        raise CurvedeskError(f"{value!r} is no {what}. Use one of: {', '.join(map(str, choices))}.")
