"""Read a sheet of forecasts for a market, and give each to the zone that it is for."""

from dataclasses import replace

import pandas as pd

from curvedesk.data.errors import PASS, CurvedeskError, Message, Option
from curvedesk.data.readers.cells.vocabulary import folded
from curvedesk.data.readers.formats import read_sheet
from curvedesk.data.readers.reading import WHOLE, Reading
from curvedesk.data.readers.sheet import Sheet, listed, quoted
from curvedesk.data.readers.tables.zones import check_zone, wanted_zones
from curvedesk.data.readers.time.clock import Clock
from curvedesk.data.store.snapshot import Snapshot


def read_forecasts(
    sheet: Sheet, clock: Clock, market: Snapshot, asked: str | None, own_zone: str | None
) -> Reading:
    """Forecasts make no zones and keep no clock of their own, so the market must come first.

    Args:
        asked: the `zone` option of this very import.
        own_zone: the one zone that a market without zones is about, if its files said so.
    """
    if not (market.days or market.zones):
        raise CurvedeskError(
            f"{market.market.name} has no prices or bids to score forecasts against. "
            "Check the market's name, or import those first."
        )
    zones = {folded(zone): zone for zone in market.zones}
    chosen = _chosen(asked, zones)
    # A day with few forecasts takes its periods from the market.
    known = (market if market.days else market.in_zone(market.zones[0])).without_books
    sizes = {day: known.resolution(day) for day in known.days}
    fixed = replace(clock, is_open=False, has_converted=False, day_resolutions=sizes)
    reading = read_sheet(sheet, fixed, zones)
    if fixed.has_converted and clock.is_open and not clock.has_converted:
        cause = "Its times were converted to UTC, as the market's time zone was never given. "
        fix = Message("If the prices keep another clock, import it again with ", Option("timezone"))
        sheet.notes.append(Message(cause, fix, "."))
    assert reading.forecasts is not None
    if zones:
        reading.forecasts = _by_zone(sheet, reading.forecasts, zones, chosen)
    else:
        reading.forecasts = _as_own(sheet, reading.forecasts, own_zone)
    return reading


def _chosen(asked: str | None, zones: dict[str, str]) -> str:
    wanted = wanted_zones(asked)
    if not (wanted and zones):
        return WHOLE
    if len(wanted) > 1 or not wanted <= zones.keys():
        cause = (
            f"{quoted(asked or '')} is not one of the market's zones: {listed([*zones.values()])}. "
        )
        raise CurvedeskError(Message(cause, PASS, Option("zone"), " with one, or leave it out."))
    return zones[wanted.pop()]


def _by_zone(sheet: Sheet, rows: pd.DataFrame, zones: dict[str, str], chosen: str) -> pd.DataFrame:
    labels = list(rows["zone"].unique())
    places = {label: zones.get(folded(label)) if label else chosen for label in labels}
    kept = {label: zone for label, zone in places.items() if zone is not None}
    if chosen:
        kept = {label: zone for label, zone in kept.items() if zone == chosen}
    if not kept:
        wanted = listed([chosen] if chosen else [*zones.values()])
        raise sheet.error(f"its forecasts are for {listed(labels)}, and not for {wanted}.")
    if others := [label for label in labels if label not in kept]:
        sheet.notes.append(f"Left out, as no zone of this market: {listed(others)}.")
    rows = rows[rows["zone"].isin(kept)]
    return rows.assign(zone=rows["zone"].map(kept))


def _as_own(sheet: Sheet, rows: pd.DataFrame, own_zone: str | None) -> pd.DataFrame:
    labels = list(rows["zone"].unique())
    if len(labels) == 1:
        check_zone(sheet, labels[0] or None, own_zone)
        return rows.assign(zone=WHOLE)
    own = [label for label in labels if folded(label) == folded(own_zone or WHOLE)]
    if not own:
        cause = f"it has forecasts for {listed(labels)}, but the market has no zones. "
        raise sheet.error(cause, "Choose one with ", Option("zone"), ".")
    others = [label or "system" for label in labels if label not in own]
    sheet.notes.append(f"Left out, as no zone of this market: {listed(others)}.")
    return rows[rows["zone"] == own[0]].assign(zone=WHOLE)
