"""Say whether a difference, or a range's poor record, could be chance."""

import math

from curvedesk.data.words import counted
from curvedesk.models.numerics import scores

SIGNIFICANCE = 0.05
SMALLEST_SHOWN = 0.001
# The range that is judged claims to hold this share of prices. Below the next, it is well short.
CLAIM, WELL_SHORT = 0.9, 0.85
# A record is looked at every day, so it takes more than `SIGNIFICANCE` to accuse a range.
ACCUSING = 0.01


def p_value_text(p_value: float) -> str:
    """A p-value for a cell or a label: `0.31`, `0.042` or `<0.001`, and empty for NaN."""
    if math.isnan(p_value):
        return ""
    if p_value < SMALLEST_SHOWN:
        return f"<{SMALLEST_SHOWN}"
    if p_value >= 2 * SIGNIFICANCE:
        return f"{p_value:.2f}"
    # Rounding must not carry it across the level.
    shown = min(p_value, SIGNIFICANCE - SMALLEST_SHOWN) if p_value < SIGNIFICANCE else p_value
    return f"{shown:.3f}"


def p_value_in_words(p_value: float) -> str:
    """For a sentence: `p = 0.042` or `p < 0.001`."""
    text = p_value_text(p_value)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def chance_in_words(p_value: float) -> str:
    """The end of a sentence about a difference with this p-value."""
    if math.isnan(p_value):
        return "there are too few days to tell that from chance"
    words = "that is unlikely to be chance" if p_value < SIGNIFICANCE else "that could be chance"
    return f"{words} ({p_value_in_words(p_value)})"


def narrow_range_notes(name: str, held: float, days: int, horizon: int) -> list[str]:
    """A warning if a 90% range held well short of that, and more so than bad luck explains.

    Args:
        held: the share of the prices on `days` days that it held; NaN if there was no range.
    """
    if not held < WELL_SHORT:
        return []
    if scores.chance_of_holding_so_few(held, CLAIM, days, horizon) >= ACCUSING:
        return []
    return [
        f"The {CLAIM:.0%} range of {name} held only {held:.0%} of prices on "
        f"{counted(days, 'day')}. That is more than bad luck: take its ranges as too narrow."
    ]
