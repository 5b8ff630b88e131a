"""Which columns of a table hold the forecast that is meant, and its quantiles.

Such a table often holds the real price and other forecasts too. Scoring the wrong one would go
unnoticed, so a choice among several is always the user's.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from curvedesk.data.errors import PASS, Columns, Option
from curvedesk.data.readers.cells.meanings import says_forecast, says_measured, zone_name
from curvedesk.data.readers.cells.units import price_unit, quantity_unit
from curvedesk.data.readers.cells.vocabulary import NAMES, SYSTEM_WORDS, bare_name, folded
from curvedesk.data.readers.reading import WHOLE
from curvedesk.data.readers.sheet import Sheet, listed, quoted
from curvedesk.data.readers.tables import zones
from curvedesk.data.readers.tables.mapping import SHOWN_HEADERS, Roles, other_numbers
from curvedesk.data.store.tables import QUANTILES

MEDIAN = 50
_PLACING_ROLES = ("date", "time", "period", "offset", "zone")
_ASIDES = re.compile(r"\(.*?\)|\[.*?\]")
# Such as `q05`, `Vendor P90`, `quantile_0.1` or `95%`.
_QUANTILE = re.compile(
    r"(?P<of>.*?)(?:(?<![^\W_])(?:q|p|quantile|percentile)[ _]?(?P<level>0?\.\d+|\d\d?(?:\.\d)?)%?"
    r"|(?<![\d.])(?P<percent>\d\d?(?:\.\d)?) ?%)",
    re.IGNORECASE,
)


class Chosen(NamedTuple):
    """The columns to read.

    Attributes:
        prices: the column of each zone's forecast; `WHOLE` where the header names no zone.
        quantiles: the column of each of `QUANTILES`' levels that the forecast has.
    """

    prices: dict[str, int]
    quantiles: dict[int, int]


class _Quantile(NamedTuple):
    """Whose quantile a header names, folded and empty if it does not say, and its percent."""

    of: str
    level: float


def choose_forecast(sheet: Sheet, roles: Roles, known: Collection[str]) -> Chosen:
    """The column that the user picked or named, or else the only one that can be a forecast.

    Args:
        known: the folded names of the market's zones.
    """
    placing = {role: n for role, n in roles.items() if role in _PLACING_ROLES}
    numbers = other_numbers(sheet, placing)
    # The column of that name is meant even if it is empty or faulty. No other may stand in.
    free = [n for n in range(len(sheet.headers)) if n not in {*placing.values(), roles.get("name")}]
    quantiles = {n: found for n in numbers if (found := _quantile(sheet.headers[n]))}
    points = [n for n in numbers if n not in quantiles and _may_be_forecast(sheet, n)]
    if "price" in sheet.options.columns and "price" in roles:
        column = roles["price"]
    elif len(named := _named(sheet, free)) == 1:
        (column,) = named
    elif "zone" not in roles and (by_zone := _by_zone(sheet, points, known)):
        return Chosen(by_zone, {})
    else:
        column = _only_one(sheet, named or points or _medians(quantiles), numbers)
    whose = {bare_name(sheet.headers[column]), folded(sheet.options.name or "")} - {""}
    if column in quantiles:
        whose.add(quantiles[column].of)
    elif points == [column] or column == roles.get("price"):
        whose |= {"", "price", "forecast"}
    own = {n: found.level for n, found in quantiles.items() if found.of in whose}
    return Chosen({_zone_of(sheet, column, known) or WHOLE: column}, _kept(sheet, own))


def _named(sheet: Sheet, columns: list[int]) -> list[int]:
    """The columns whose header is the forecasts' name, as exactly as any is."""
    name = sheet.options.name or ""
    for spelled in (str.strip, folded, lambda text: folded(_ASIDES.sub("", text))):
        found = [n for n in columns if spelled(sheet.headers[n]) == spelled(name)]
        if found and spelled(name):
            return found
    return []


def _may_be_forecast(sheet: Sheet, column: int) -> bool:
    header, text = sheet.headers[column], sheet.unit_text(column)
    is_real = says_measured(header) and not says_forecast(header)
    is_quantity = quantity_unit(text) and not price_unit(text)
    is_other = bare_name(header) in {*NAMES["quantity"], *NAMES["period"], *NAMES["date"]}
    return not (is_real or is_quantity or is_other)


def _only_one(sheet: Sheet, candidates: list[int], numbers: list[int]) -> int:
    headers = [sheet.headers[n] for n in candidates or numbers]
    pick = Columns({"price": "HEADER"})
    if len(candidates) > 1:
        name = sheet.options.name
        none = f", and {quoted(name)} singles out none of them" if name else ""
        raise sheet.error(
            f"{listed(headers, SHOWN_HEADERS)} could each be the forecast{none}. ",
            *(PASS, Option("name"), " to match one, or pick one for any name with ", pick, "."),
        )
    if not candidates:
        seen = (
            f"{listed(headers)} does not seem to be one"
            if headers
            else "no header stands over numbers"
        )
        raise sheet.error(f"no price forecast was found: {seen}. Pick its column with ", pick, ".")
    if len(numbers) > 1:
        sheet.notes.append(f"{sheet.label(candidates[0])} was taken as the forecast.")
    return candidates[0]


def _by_zone(sheet: Sheet, points: list[int], known: Collection[str]) -> dict[str, int]:
    """Each zone's column, or the chosen zone's, if the headers tell the forecasts apart by zone."""
    names = {
        n: _zone_of(sheet, n, {*known, *zones.wanted_zones(sheet.options.zone)}) for n in points
    }
    found = {zone: n for n, zone in names.items() if zone is not None}
    is_apart = len(found) == sum(zone is not None for zone in names.values())
    if len(points) < 2 or not is_apart or not any(found):
        return {}
    if wanted := zones.wanted_zones(sheet.options.zone):
        return {zone: n for zone, n in found.items() if folded(zone) in wanted}
    return found if len(found) == len(points) else {}


def _zone_of(sheet: Sheet, column: int, known: Collection[str]) -> str | None:
    """The zone that a header names, `WHOLE` for the system price, and None for anything else."""
    header = re.sub(r"(?i)forecasts?", " ", sheet.headers[column])
    if bare_name(header) in SYSTEM_WORDS:
        return WHOLE
    return zone_name(header) if folded(zone_name(header)) in known else None


def _quantile(header: str) -> _Quantile | None:
    if not (match := _QUANTILE.fullmatch(_ASIDES.sub("", header).strip())):
        return None
    text = match["level"] or match["percent"]
    is_share = match["level"] and text.startswith(("0.", "."))
    return _Quantile(bare_name(match["of"]), round(float(text) * (100 if is_share else 1), 3))


def _medians(quantiles: dict[int, _Quantile]) -> list[int]:
    return [n for n, found in quantiles.items() if found.level == MEDIAN]


def _kept(sheet: Sheet, levels: dict[int, float]) -> dict[int, int]:
    """The column of each level that is stored, from the level of each column."""
    columns = {int(level): n for n, level in levels.items() if level in QUANTILES}
    if len(columns) < sum(level in QUANTILES for level in levels.values()):
        raise sheet.error(
            f"{listed([sheet.headers[n] for n in levels])} give a quantile twice. "
            "Keep one column for each level."
        )
    if others := [sheet.headers[n] for n in levels if n not in columns.values()]:
        scored = ", ".join(map(str, QUANTILES))
        sheet.notes.append(f"Left out, as only the {scored}% quantiles count: {listed(others)}.")
    return dict(sorted(columns.items()))
