"""Recognise a file by its content and hand it to its reader."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from curvedesk.data.errors import Option
from curvedesk.data.readers.exchanges import epex, henex, jepx, nordpool
from curvedesk.data.readers.exchanges.gme import curves as gme_curves
from curvedesk.data.readers.exchanges.gme import offers as gme_offers
from curvedesk.data.readers.exchanges.gme import tables as gme_tables
from curvedesk.data.readers.exchanges.omie import curves as omie_curves
from curvedesk.data.readers.exchanges.omie import prices as omie_prices
from curvedesk.data.readers.exchanges.omie.unread import refuse_unread
from curvedesk.data.readers.exchanges.results import guard_results
from curvedesk.data.readers.files.parquet import read_parquet
from curvedesk.data.readers.files.records import Records, is_markup, read_records
from curvedesk.data.readers.files.sources import NotDataError, Source
from curvedesk.data.readers.files.text import read_text
from curvedesk.data.readers.files.workbooks import OLD_EXCEL_START, read_workbook
from curvedesk.data.readers.options import Kind
from curvedesk.data.readers.reading import Reading
from curvedesk.data.readers.sheet import Sheet
from curvedesk.data.readers.tables import plain
from curvedesk.data.readers.tables.forecasts import forecast_table
from curvedesk.data.readers.time.clock import Clock

# The bytes with which such files start. Any zip that is no workbook has been unpacked by now.
PARQUET_START, WORKBOOK_START = b"PAR1", b"PK\3\4"


class Format(NamedTuple):
    """An exchange's layout.

    Attributes:
        records: which to read, if it comes as XML.
        has_results: whether it holds the auction's own results, which must not become covariates.
    """

    kind: Kind
    recognises: Callable[[Sheet], bool]
    read: Callable[[Sheet, Clock], Reading]
    records: Records | None = None
    has_results: bool = False


# The first that recognises a sheet reads it. Anything else is a plain table.
FORMATS = (
    Format("bids", jepx.is_curves, jepx.read_curves),
    Format("bids", jepx.is_areas, jepx.read_areas),
    Format("sensitivity", jepx.is_sensitivity, jepx.read_sensitivity),
    Format("prices", jepx.is_summary, jepx.read_summary),
    Format("bids", omie_curves.is_curves, omie_curves.read_curves),
    Format("prices", omie_prices.is_prices, omie_prices.read_prices),
    Format("prices", omie_prices.is_report, omie_prices.read_report, has_results=True),
    Format("prices", gme_tables.is_prices, gme_tables.read_prices, gme_tables.PRICE_RECORDS),
    Format("covariates", gme_tables.is_load, gme_tables.read_load, gme_tables.LOAD_RECORDS),
    Format("bids", gme_offers.is_offers, gme_offers.read_offers, gme_offers.RECORDS),
    Format("bids", gme_curves.is_curves, gme_curves.read_curves, gme_curves.RECORDS),
    Format("bids", nordpool.is_curves, nordpool.read_curves),
    Format("bids", henex.is_curves, henex.read_curves),
    Format("bids", epex.is_curves, epex.read_curves),
)


def sheets_in(source: Source, encoding: str | None = None) -> Iterator[Sheet]:
    """The tables in a plain file: as many as it has, on however many sheets."""
    if source.head.startswith(PARQUET_START):
        yield read_parquet(source)
    elif source.head.startswith((WORKBOOK_START, OLD_EXCEL_START)):
        yield from read_workbook(source, nordpool.table_of_points)
    elif is_markup(source.head):
        yield read_records(source, _known_records(), format_of)
    elif (points := nordpool.table_in_text(source, encoding)) is not None:
        yield points
    else:
        refuse_unread(source)
        yield from read_text(source, encoding)


def format_of(sheet: Sheet) -> Format | None:
    """The exchange's layout that a sheet is in; None for a plain table."""
    return next((format for format in FORMATS if format.recognises(sheet)), None)


def read_sheet(sheet: Sheet, clock: Clock, zones: Collection[str] = ()) -> Reading:
    """What a sheet holds, read as `sheet.options` say.

    Args:
        zones: the folded names of the market's zones, by which columns of their prices are known.
    """
    if not len(sheet):
        if sheet.bad.count:
            sheet.good_rows()
        raise NotDataError(f"{sheet.name} has no rows of data.")
    kind = sheet.options.kind
    exchange = format_of(sheet)
    if exchange and kind in {None, exchange.kind}:
        sheet.options = sheet.options.for_kind(exchange.kind)
        return exchange.read(sheet, clock)
    if exchange and kind == "forecasts" and exchange.kind == "prices":
        sheet.options = sheet.options.for_kind(kind)
        return forecast_table.from_prices(sheet, exchange.read(sheet, clock))
    if exchange and (exchange.kind == "bids" or exchange.has_results):
        cause = f"this is an exchange's file of {exchange.kind}, not of {kind}."
        raise sheet.error(cause, " Leave ", Option("kind"), " out.")
    return plain.read(sheet, clock, zones, guard=guard_results)


def _known_records() -> list[Records]:
    return [format.records for format in FORMATS if format.records]
