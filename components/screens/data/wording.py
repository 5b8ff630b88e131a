"""What the screen calls an import's options, in its form and in messages alike."""

from collections.abc import Iterable

from curvedesk.data.errors import Columns, Message, Option, OptionName, Part, Verb
from curvedesk.data.series_names import labels

LABELS: dict[OptionName, str] = {
    "kind": "Files hold",
    "name": "Forecasts' name",
    "timezone": "Time zone",
    "bounds_from": "New floor or cap from",
    "price_unit": "Price unit",
    "quantity_unit": "Quantity unit",
    "zone": "Zone",
    "side": "All bids are",
    "net_imports": "Net imports",
    "net_exports": "Net exports",
    "zero_buy_price": "A buy at 0 means",
    "known": "Weather or load is known",
    "cumulative": "Quantities",
    "periods_per_day": "Periods a day",
    "date_order": "Date order",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "skip_bad_rows": "Skip bad rows",
}
# The fields that are lists: each value, and its words.
CHOICES: dict[OptionName, dict[str, str]] = {
    "kind": {
        "bids": "Bids",
        "blocks": "Block orders",
        "covariates": "Weather or load",
        "prices": "Official prices",
        "sensitivity": "Recalculated prices",
        "profiles": "Profiles",
        "limits": "Transfer limits",
        "net-exports": "Net exports",
        "net-imports": "Net imports",
        "forecasts": "Price forecasts",
    },
    "side": {"buy": "Buys", "sell": "Sells"},
    "known": {"before": "Before the auction", "after": "Only afterwards"},
    "cumulative": {"own": "Each bid's own", "total": "Running totals"},
    "date_order": {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
    "decimal": {"point": "1,234.5", "comma": "1.234,5"},
}
EXPORT_KINDS = CHOICES["kind"] | {
    "zone-bids": "Bids by zone",
    "zone-prices": "Prices by zone",
    "zone-covariates": "Weather or load by zone",
}
TIME_ROLES, BID_ROLES = ("date", "period"), ("side", "price", "quantity", "zone")
LINE_ROLES = ("from", "to", "capacity", "reverse")
BLOCK_ROLES = ("block", "status")
COLUMN_LABELS = {
    role: f"{role.capitalize()} column"
    for role in (*TIME_ROLES, *BID_ROLES, *BLOCK_ROLES, *LINE_ROLES)
}
NO_COLUMN = "\N{EM DASH}"
_SERIES_KINDS = {"Covariate": "", "By zone": ", by zone", "Profile": ", profile"}
_VERBS = {Verb.OPENING: "Set ", Verb.MID_SENTENCE: "set "}


def holding_names(entries: Iterable[str]) -> dict[str, str]:
    """The entries of a market's coverage, with each series called as people call it."""
    split = {entry: entry.partition(": ") for entry in entries}
    said = labels({name for kind, _, name in split.values() if kind in _SERIES_KINDS})
    return {
        entry: said[name] + _SERIES_KINDS[kind] if kind in _SERIES_KINDS else entry
        for entry, (kind, _, name) in split.items()
    }


def on_screen(message: str) -> str:
    """An error or a note, naming the screen's fields where the command line names flags."""
    return "".join(map(_worded, Message(message).parts))


def _worded(part: Part) -> str:
    if isinstance(part, Verb):
        return _VERBS[part]
    if isinstance(part, Option):
        return _field(part)
    if isinstance(part, Columns):
        return _column_fields(part)
    return part


def _field(option: Option) -> str:
    label, words = LABELS[option.name], CHOICES.get(option.name, {})
    # The flag takes no value, but its field is a list.
    values = ("total",) if option.name == "cumulative" else option.values
    named = [f"{label}: {words.get(value, value)}" for value in values] or [label]
    return " or ".join(map(_in_quotes, named))


def _column_fields(columns: Columns) -> str:
    if not columns.headers:
        return "A column field"
    if not columns.headers.keys() <= COLUMN_LABELS.keys():
        return f"the command line's {columns}"
    fields = (
        f"{COLUMN_LABELS[role]}: {NO_COLUMN}" if header == "" else COLUMN_LABELS[role]
        for role, header in columns.headers.items()
    )
    return " and ".join(map(_in_quotes, fields))


def _in_quotes(text: str) -> str:
    return f"\N{LEFT DOUBLE QUOTATION MARK}{text}\N{RIGHT DOUBLE QUOTATION MARK}"
