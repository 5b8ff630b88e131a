"""Bring a file's numbers onto the market's scale: its units, and one length of period.

MW means the same in an hour and in a quarter-hour, so it is never rescaled. MWh does not: a
quarter's 25 MWh is an hour's 100. Energy is stored as given while a market keeps one length of
period, and is restated as power once it has two.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from curvedesk.data.books import auction_key
from curvedesk.data.errors import THEN_PASS, CurvedeskError, Message, Option
from curvedesk.data.market import Market
from curvedesk.data.readers.cells import units
from curvedesk.data.readers.reading import Bids, Reading
from curvedesk.desk.importing.writing.restating import FLOWS, PRICES, Factors

PRICE_DECIMALS = 9


def in_market_units(reading: Reading, market: Market, name: str, notes: list[str]) -> None:
    """Convert a reading's prices and quantities, where its units are not the market's."""
    factors = []
    for unit, wanted, spelled, factor_of in (
        (reading.price_unit, market.price_unit, units.price_unit, units.price_factor),
        (reading.quantity_unit, market.quantity_unit, units.quantity_unit, units.quantity_factor),
    ):
        unit, wanted = unit and (spelled(unit) or unit), spelled(wanted) or wanted
        if (factor := factor_of(unit, wanted) if unit and unit != wanted else 1.0) is None:
            raise CurvedeskError(
                Message(
                    f"{name} is in {unit}, but the market is in {wanted}. Import it into another "
                    "market. If only the label is wrong, ",
                    THEN_PASS,
                    Option("price_unit"),
                    " or ",
                    Option("quantity_unit"),
                    " as the market has it.",
                )
            )
        if factor != 1:
            notes.append(f"Converted from {unit} to the market's {wanted}.")
        factors.append(factor)
    price, quantity = factors
    if price == quantity == 1:
        return
    reading.bounds = {k: round(v * price, PRICE_DECIMALS) for k, v in reading.bounds.items()}
    if bids := reading.bids:
        prices = (bids.price * price).round(PRICE_DECIMALS)
        reading.bids = replace(
            bids, price=prices, sell=bids.sell * quantity, buy=bids.buy * quantity
        )
    for kind in (*PRICES, *FLOWS, "forecasts"):
        if (rows := getattr(reading, kind)) is not None:
            setattr(reading, kind, Factors(price, quantity).table(kind, rows))


def flows_on_one_scale(
    rows: pd.DataFrame, column: str, unit: str | None, base: int, notes: list[str]
) -> pd.DataFrame:
    """Restate limits, exchanges or blocks for `base` periods a day, like `on_one_scale`."""
    if unit is None:
        return rows
    sizes = rows["resolution"]
    # An energy for a whole day is taken as one for each of its auctions.
    stated = sizes.where(sizes > 1, base) if units.is_energy(unit) else pd.Series(24, rows.index)
    factor = stated / base
    for size, times in sorted({*zip(sizes[factor != 1], factor[factor != 1], strict=True)}):
        notes.append(
            f"Quantities in {unit} on days of {size} periods were multiplied by {times:g}, "
            "to put them on the scale of the market's books."
        )
    return rows.assign(**{column: rows[column] * factor})


def on_one_scale(
    bids: Bids, unit: str | None, base: int, usual: Callable[[], float | None], notes: list[str]
) -> Bids:
    """Restate each day's quantities for periods of `base` a day.

    Args:
        unit: of the file's quantities, if it says.
        base: 24 in a market of MW; in one of MWh, its one resolution.
        usual: gives the quantity in a typical auction of the market, if it has any.
    """
    for resolution in sorted({*bids.resolutions.values()} - {1}):
        # Power is an hour's energy.
        factor = (resolution if unit is None or units.is_energy(unit) else 24) / base
        if factor == 1:
            continue
        rows = bids.rows_at(resolution)
        reference = typical_volume(bids[bids.rows_at(base)]) or usual()
        volume = typical_volume(bids[rows])
        is_likely = fits(volume, factor, reference)
        if unit and is_likely:
            scale = np.where(rows, factor, 1)
            bids = replace(bids, sell=bids.sell * scale, buy=bids.buy * scale)
            notes.append(
                f"Quantities in {unit} on days of {resolution} periods were multiplied by "
                f"{factor:g}, to put them on the scale of the market's other days."
            )
        elif unit:
            notes.append(kept_note(resolution, unit))
        elif is_likely and volume and reference and resolution != base:
            notes.append(
                Message(
                    f"Auctions on days of {resolution} periods hold {volume / reference:.2g} "
                    "times the volume of the others. "
                    "If that is energy per period, import again with ",
                    Option("quantity_unit", "MWh"),
                    ", which puts it on one scale.",
                )
            )
    return bids


def fits(volume: float | None, factor: float, reference: float | None) -> bool:
    """Whether `factor` brings a volume nearer to the reference, as far as there are both."""
    if not (volume and reference):
        return True
    return bool(abs(np.log(volume * factor / reference)) < abs(np.log(volume / reference)))


def kept_note(resolution: int, unit: str) -> str:
    """What to tell of quantities whose label would have put them out of scale."""
    return (
        f"Quantities on days of {resolution} periods are labelled {unit}, but are already "
        "on the scale of the market's other days. They were kept as they are."
    )


def typical_volume(bids: Bids) -> float | None:
    """The mean quantity in one auction, both sides together."""
    auctions = len(np.unique(auction_key(bids.date, bids.period)))
    return float(bids.sell.sum() + bids.buy.sum()) / auctions if auctions else None
