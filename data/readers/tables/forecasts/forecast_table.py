"""Read price forecasts from any table that official prices could be in."""

import re
from collections.abc import Collection
from datetime import date

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Floats
from curvedesk.data.errors import PASS, Columns, CurvedeskError, Message, Option
from curvedesk.data.export import from_text
from curvedesk.data.readers.cells.numbers import numeric_share, read_numbers
from curvedesk.data.readers.cells.vocabulary import folded
from curvedesk.data.readers.reading import WHOLE, Reading, with_resolution
from curvedesk.data.readers.sheet import Sheet, listed, quoted
from curvedesk.data.readers.tables import price_columns, zones
from curvedesk.data.readers.tables.bid_table import rows_by_zone
from curvedesk.data.readers.tables.forecasts.columns import choose_forecast
from curvedesk.data.readers.tables.mapping import NUMBER_SHARE, Roles, require
from curvedesk.data.readers.tables.price_table import without_clashes
from curvedesk.data.readers.time.clock import Clock
from curvedesk.data.readers.time.dates import looks_like_date, parse_stamp
from curvedesk.data.readers.time.stated import ISSUED
from curvedesk.data.store.tables import FORECAST_PRICES, QUANTILES

MAX_NAME_LENGTH = 80
# The headers of a column that says whose forecast each row is.
_NAME_HEADERS = ("name", "model", "forecaster", "vendor", "provider")
_MADE = re.compile(r"origin|vintage|cut.?off|as.?of|made|(?<![a-z])run|forecast.?date", re.I)
_DELIVERY = re.compile(r"deliver|target|valid|liefer|flow|gas.?day|受渡", re.I)
_END = re.compile(r"(?<![a-z])(?:end|ende|to|until|bis)(?![a-z])", re.I)
_CLASH = "but an earlier row has another forecast for the same time. Keep one for each auction"


def read(sheet: Sheet, clock: Clock, roles: Roles, known: Collection[str]) -> Reading:
    """One forecast an auction for each name and zone.

    Args:
        known: the folded names of the market's zones.
    """
    require(sheet, roles, "date")
    _check_date(sheet, roles)
    if (name_column := _keep_named_rows(sheet)) is not None:
        roles["name"] = name_column
    stamps, label, _ = rows_by_zone(sheet, roles, can_add=False)
    if label is None:
        zones.check_zone(sheet, zones.only_zone(sheet, roles.get("zone")), None)
    chosen, names = choose_forecast(sheet, roles, known), _names(sheet, name_column)
    wanted = list(dict.fromkeys([*chosen.prices.values(), *chosen.quantiles.values()]))
    values = dict(zip(wanted, read_numbers(sheet, wanted, optional=True), strict=True))
    good = clock.good_rows(sheet, stamps, list(values.values()))
    rows = pd.DataFrame({"name": names, "zone": WHOLE if label is None else np.asarray(label)})[
        good
    ]
    series = rows.groupby(["name", "zone"]).ngroup().to_numpy()
    stamps = (
        zones.with_runs_apart(sheet, clock, stamps[good], series) if series.any() else stamps[good]
    )
    auctions = clock.auctions(sheet, stamps)
    rows = rows.reset_index(drop=True).assign(date=auctions.date, period=auctions.period)
    fan = _in_order(sheet, {level: values[n][good] for level, n in chosen.quantiles.items()})
    tables = []
    for zone, column in chosen.prices.items():
        own = rows.assign(zone=zone) if zone and label is None else rows
        own = zones.one_row_a_zone(own.assign(price=values[column][good]).dropna())
        tables.append(without_clashes(sheet, good, own, column, _CLASH).join(fan))
    table = with_resolution(pd.concat(tables, ignore_index=True), auctions.resolutions)
    return _reading(sheet, "forecast table", table, price_columns.unit_of(sheet, wanted))


def from_prices(sheet: Sheet, prices: Reading) -> Reading:
    """Forecasts that came in an exchange's own layout for its prices."""
    tables = [prices.zone_prices]
    if prices.prices is not None:
        tables.append(with_resolution(prices.prices.assign(zone=WHOLE), prices.resolutions))
    table = pd.concat(tables, ignore_index=True).assign(name=_names(sheet, None)[0])
    if wanted := zones.wanted_zones(sheet.options.zone):
        is_wanted = table["zone"].map(folded).isin(wanted)
        table = table[is_wanted] if is_wanted.any() else table
    return _reading(sheet, prices.format_name, table, prices.price_unit)


def checked_name(text: str) -> str:
    """A forecaster's name, on one line and without spare spaces."""
    name = " ".join(text.split())
    if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable():
        raise CurvedeskError(
            f"{quoted(text)} cannot name forecasts. Use 1 to {MAX_NAME_LENGTH} visible characters."
        )
    return name


def _reading(sheet: Sheet, format_name: str, table: pd.DataFrame, unit: str | None) -> Reading:
    if table.empty:
        raise sheet.error("every cell of its forecast is empty.")
    missing = dict.fromkeys({*FORECAST_PRICES} - {*table}, np.nan)
    return Reading(format_name, "forecasts", forecasts=table.assign(**missing), price_unit=unit)


def _check_date(sheet: Sheet, roles: Roles) -> None:
    """Taking the day on which a forecast was made for its delivery would score it a day early."""
    header, day = sheet.headers[roles["date"]], _first_day(sheet, roles["date"])
    if "date" in sheet.options.columns or _DELIVERY.search(header):
        return
    others = (n for n, other in enumerate(sheet.headers) if not _says_made(other))
    if _says_made(header) or (day and any((_first_day(sheet, n) or day) > day for n in others)):
        raise sheet.error(
            f"{quoted(header)} may be when the forecast was made, not the day that it is for. "
            "Name the column of delivery days with ",
            Columns({"date": "HEADER"}),
            ".",
        )


def _says_made(header: str) -> bool:
    return bool(ISSUED.search(header) or _MADE.search(header))


def _first_day(sheet: Sheet, column: int) -> date | None:
    """The day in a column's first cell, unless that is when a period ends."""
    cell = sheet.cell(0, column)
    if not looks_like_date(cell) or _END.search(sheet.headers[column]):
        return None
    stamp = parse_stamp(cell, "dmy") or parse_stamp(cell, "mdy")
    return stamp.day if stamp else None


def _keep_named_rows(sheet: Sheet) -> int | None:
    """Where rows name their forecaster, keep those of the one asked for. Gives that column."""
    named = (sheet.keys.index(key) for key in _NAME_HEADERS if key in sheet.keys)
    column = next((n for n in named if not _is_forecast(sheet, n)), None)
    if column is None or sheet.options.name is None:
        return column
    cells, codes = sheet.distinct(column)
    cells, name = [from_text(cell) for cell in cells], sheet.options.name
    for spelled in (str.strip, str.casefold):
        if (is_meant := np.array([spelled(cell) == spelled(name) for cell in cells])).any():
            sheet.keep(is_meant[codes])
            return column
    if len({*cells}) > 1:
        raise sheet.error(
            f"{sheet.label(column)} has {listed(cells)}, and none is {quoted(name)}. ",
            *(PASS, Option("name"), " to match one, or leave it out to import them all."),
        )
    return column


def _is_forecast(sheet: Sheet, column: int) -> bool:
    """A column headed `vendor` may hold the vendor's prices. A name comes in many rows."""
    is_repeated = len(sheet.distinct(column)[0]) == 1 and len(sheet) > 1
    return numeric_share(sheet, column) >= NUMBER_SHARE and not is_repeated


def _names(sheet: Sheet, column: int | None) -> list[str]:
    """(rows,) whose forecast each row is."""
    if sheet.options.name is not None:
        return [checked_name(sheet.options.name)] * len(sheet)
    if column is None:
        cause = "Forecasts need a name for the leaderboard, such as their vendor's. "
        raise CurvedeskError(Message(cause, PASS, Option("name"), "."))
    cells, codes = sheet.distinct(column)
    sheet.reject(np.array([not cell for cell in cells])[codes], column, "not a name")
    names = [cell and checked_name(from_text(cell)) for cell in cells]
    return [names[code] for code in codes]


def _in_order(sheet: Sheet, quantiles: dict[int, Floats]) -> pd.DataFrame:
    """Each row's quantiles, rising. Some forecasters' cross, and some call the lowest P90."""
    if not quantiles:
        return pd.DataFrame()
    given = np.column_stack(list(quantiles.values()))
    rising, ordered = given.copy(), np.sort(given, axis=1)
    rising[~np.isnan(given)] = ordered[~np.isnan(ordered)]
    if crossed := np.count_nonzero((np.abs(rising - given) > 0).any(axis=1)):
        sheet.notes.append(f"Quantiles were put in rising order, in {crossed:,} of its rows.")
    return pd.DataFrame(rising, columns=[QUANTILES[level] for level in quantiles])
