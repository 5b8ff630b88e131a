"""What a price times a quantity comes to, and how to say it."""

import math
from typing import NamedTuple

from curvedesk.data.errors import Message, Option
from curvedesk.data.market import Market
from curvedesk.data.readers.cells.units import is_energy, quantity_factor

UNKNOWN_UNIT_NOTE = Message(
    "The prices' unit is unknown, so no cost or profit is worked out. Name it in the market's "
    "settings on the Data screen, or import with ",
    Option("price_unit"),
    ", such as EUR/MWh.",
)
SCALES = {"trillion": 1e12, "billion": 1e9, "million": 1e6}
# From here on, cents are left out.
WHOLE_FROM = 100


class Money(NamedTuple):
    """`price * quantity * factor` is an amount in `unit`; NaN where the unit is unknown."""

    factor: float
    unit: str


def money_notes(market: Market) -> list[str]:
    """Why amounts of money are left empty, if they are."""
    return [] if market.has_price_unit else [UNKNOWN_UNIT_NOTE]


def money_of(market: Market, resolution: int) -> Money:
    """For one period of a day with `resolution` slots. Power is held for the period's length."""
    if not market.has_price_unit:
        return Money(math.nan, market.price_unit)
    currency, _, per = market.price_unit.partition("/")
    factor = quantity_factor(market.quantity_unit, per)
    if factor is None:
        return Money(1, f"{market.price_unit} \N{MULTIPLICATION SIGN} {market.quantity_unit}")
    # One auction a day says nothing of its delivery's length, so power counts for one hour.
    is_power = is_energy(per) and not is_energy(market.quantity_unit) and resolution > 1
    return Money(factor * (24 / resolution if is_power else 1), currency)


def scaled_unit(largest: float, currency: str) -> tuple[float, str]:
    """For an axis that reaches `largest`: what to divide by, and the unit, as `million JPY`."""
    for word, scale in SCALES.items():
        if abs(largest) >= scale:
            return scale, f"{word} {currency}"
    return 1, currency


def amount(value: float, *, signed: bool = False) -> str:
    """Money for reading, without its currency: `33.7 million`, `707,868`, or a dash for none."""
    if not math.isfinite(value):
        return "\N{EN DASH}"
    sign = "+" if signed else ""
    if round(abs(value)) < min(SCALES.values()):
        decimals = 0 if abs(value) >= WHOLE_FROM else 2
        return f"{value:{sign},.{decimals}f}" if round(value, 2) else "0"
    # Rounded first, so that 999.7 million becomes 1.00 billion.
    rounded = float(f"{value:.3g}")
    word, scale = next((word, scale) for word, scale in SCALES.items() if abs(rounded) >= scale)
    decimals = max(2 - math.floor(math.log10(abs(rounded) / scale)), 0)
    return f"{rounded / scale:{sign},.{decimals}f} {word}"


def amounts_between(low: float, high: float) -> str:
    """A range on one scale, as `0.76 to 3.74 million`."""
    end = amount(high if abs(high) >= abs(low) else low)
    digits, _, word = end.partition(" ")
    if not word or not math.isfinite(low + high):
        return f"{amount(low)} to {amount(high)}"
    decimals = len(digits.partition(".")[2])
    ends = (f"{round(value / SCALES[word], decimals) + 0.0:,.{decimals}f}" for value in (low, high))
    return f"{' to '.join(ends)} {word}"
