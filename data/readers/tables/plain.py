"""Work out what a table in no exchange's layout holds, and hand it to its reader."""

from collections.abc import Callable, Collection
from dataclasses import replace

from curvedesk.data.errors import PASS, THEN_PASS, Message, Option
from curvedesk.data.readers.options import Kind
from curvedesk.data.readers.reading import Reading
from curvedesk.data.readers.sheet import Sheet, listed
from curvedesk.data.readers.tables import (
    bid_table,
    block_table,
    price_columns,
    price_table,
    series_table,
)
from curvedesk.data.readers.tables.day_rows import unroll
from curvedesk.data.readers.tables.flows import exchange_table, limit_table
from curvedesk.data.readers.tables.forecasts import forecast_table
from curvedesk.data.readers.tables.mapping import Roles, find_roles, kind_of_orders
from curvedesk.data.readers.tables.price_columns import Sorted
from curvedesk.data.readers.tables.timing import table_stamps
from curvedesk.data.readers.time.clock import Clock

_AS_COVARIATES = Message(Option("kind", "covariates"), " and ", Option("known", "after"))


def read(
    sheet: Sheet, clock: Clock, zones: Collection[str], guard: Callable[[Sheet], None]
) -> Reading:
    """What a plain table holds.

    Args:
        zones: the folded names of the market's.
        guard: sees a sheet that is about to be taken for covariates unasked, and may refuse it.
    """
    roles = find_roles(sheet)
    unroll(sheet, roles)
    kind = sheet.options.kind or _kind_by_roles(sheet, roles)
    if kind is None or kind == "prices":
        return _read_values(sheet, clock, roles, zones, guard)
    sheet.options = sheet.options.for_kind(kind)
    if kind == "forecasts":
        return forecast_table.read(sheet, clock, roles, zones)
    if kind == "limits":
        return limit_table.read(sheet, clock, roles)
    if kind == "net-exports" or kind == "net-imports":
        return exchange_table.read(sheet, clock, roles, kind)
    if kind == "bids" or kind == "blocks":
        with_blocks = block_table.read_with_bids(sheet, clock, roles)
        return with_blocks or bid_table.read(sheet, clock, roles)
    if kind == "sensitivity":
        return price_table.read_sensitivity(sheet, clock, roles)
    return series_table.read(sheet, clock, roles, kind)


def _kind_by_roles(sheet: Sheet, roles: Roles) -> Kind | None:
    """None for a table of prices or covariates, which is told apart column by column."""
    if limit_table.is_limits(sheet, roles):
        return "limits"
    if kind := kind_of_orders(sheet, roles):
        return kind
    return None if "price" in roles else exchange_table.way_of(sheet, roles)


def _read_values(
    sheet: Sheet, clock: Clock, roles: Roles, zones: Collection[str], guard: Callable[[Sheet], None]
) -> Reading:
    """Official prices, covariates, or both side by side."""
    found = price_columns.sort_columns(sheet, roles, zones)
    if sheet.options.kind == "prices":
        sheet.options = sheet.options.for_kind("prices")
        columns = price_columns.as_prices(sheet, found)
        return price_table.read_prices(sheet, clock, roles, columns, zones)
    # Beside a price, a lone quantity is the auction's volume.
    has_series = bool(found.rest or roles.keys() & {"buy", "sell"})
    _mention_other_prices(sheet, found, has_series)
    if found.official and not has_series:
        sheet.options = sheet.options.for_kind("prices")
        return price_table.read_prices(sheet, clock, roles, found.official, zones)
    guard(sheet)
    sheet.options = sheet.options.for_kind("covariates")
    without, series_roles = found.official + found.other, dict(roles)
    reading = series_table.read(sheet, clock, series_roles, "covariates", without)
    if found.official and "quantity" in roles:  # The auction's volume is a result too.
        reading.measured.add(series_table.name_of(sheet.headers[roles["quantity"]]))
    roles = series_roles | {role: n for role, n in roles.items() if role == "price"}
    if found.official and _can_be_official(sheet, clock, roles, found):
        prices = price_table.read_prices(sheet, clock, roles, found.official, zones)
        return replace(
            prices,
            format_name="table of prices and covariates",
            kind="covariates",
            series=reading.series,
            measured=reading.measured,
        )
    return reading


def _mention_other_prices(sheet: Sheet, found: Sorted, has_series: bool) -> None:
    if not found.other:
        return
    names = listed([sheet.headers[n] for n in found.other])
    if not (found.official or has_series):
        raise sheet.error(
            f"it holds prices that do not seem to be an auction's: {names}. ",
            PASS,
            Option("kind", "prices"),
            " if they are this market's official prices, or else ",
            _AS_COVARIATES,
            ".",
        )
    cause = f"Left out, as prices that are not the auction's: {names}. To use them with a lag, "
    fix = Message("put them in a file of their own and ", THEN_PASS, _AS_COVARIATES, ".")
    sheet.notes.append(Message(cause, fix))


def _can_be_official(sheet: Sheet, clock: Clock, roles: Roles, found: Sorted) -> bool:
    """Whether prices beside covariates can be the auctions'. Either way, the user is told."""
    names = listed([sheet.headers[n] for n in found.official])
    stamps = table_stamps(sheet, roles).distinct
    is_daily = all(stamp.minute is None and stamp.period is None for stamp in stamps)
    fits = not is_daily or max(clock.day_resolutions.values(), default=1) == 1
    outcome = "Taken as official prices" if fits else "Left out, as one price for a whole day"
    sheet.notes.append(
        Message(
            f"{outcome}, and not as a covariate: {names}. If it is a fuel's price or a forecast, "
            "say so in its header, or ",
            THEN_PASS,
            Option("kind", "covariates"),
            ".",
        )
    )
    return fits
