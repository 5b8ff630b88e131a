"""The leaderboard's columns, in groups that fit a screen."""

from typing import Any

from curvedesk.components.widgets.tables import table
from curvedesk.desk.evaluation.chance import p_value_text
from curvedesk.desk.evaluation.comparison import Comparison

GROUPS = {"price": "Price", "range": "Uncertainty", "curves": "Curves", "quantity": "Quantity"}
_NORMS = {
    "l1": "L1 ({quantity})",
    "l2": "L2 ({quantity})",
    "linf": "L\N{INFINITY} ({quantity})",
    "m2": "M2",
}
# Each group's headings. {price} and {quantity} stand for the market's units.
HEADINGS = {
    "price": {
        "in_best_set": "Among the best",
        "p_value": "p-value against the best",
        "mae": "MAE ({price})",
        "relative_mae": "MAE relative to naive",
        "rmse": "RMSE ({price})",
        "mape": "MAPE (%)",
        "in_sample_mae": "In-sample MAE ({price})",
        "days": "Days",
        "failed_days": "Days failed",
    },
    "range": {
        **{f"coverage_{share}": f"{share}% range held (%)" for share in (50, 80, 90)},
        **{f"width_{share}": f"{share}% width ({{price}})" for share in (50, 80, 90)},
        "pinball": "Pinball loss ({price})",
        "crps": "CRPS ({price})",
    },
    "curves": {
        f"{side.lower()}_{norm}": f"{side} {words}"
        for side in ("Supply", "Demand")
        for norm, words in _NORMS.items()
    },
    "quantity": {
        "quantity_mae": "MAE ({quantity})",
        "quantity_relative_mae": "MAE relative to naive",
        "quantity_rmse": "RMSE ({quantity})",
        "quantity_mape": "MAPE (%)",
    },
}


def groups(*, has_books: bool) -> dict[str, str]:
    """Those of `GROUPS` that a market has scores for."""
    return {name: GROUPS[name] for name in (GROUPS if has_books else ("price", "range"))}


def hint(comparison: Comparison, group: str) -> str:
    """How to read a group."""
    low, high = comparison.price_range
    return {
        "price": "Among the best: cannot be told from the best, allowing for having picked it. "
        "The p-value tests one pair alone. In-sample MAE is the last fit on days it had seen, "
        "which flatters. MAPE is left out where prices come near zero.",
        "range": "A range should hold as often as it claims, and be narrow. Lower pinball loss "
        "and CRPS are better.",
        "curves": f"Distance to the real curves from {low:,.2f} to {high:,.2f} "
        f"{comparison.market.price_unit}: "
        "mean, root mean square, largest, and between log-hazards.",
        "quantity": "Errors in the quantity cleared. Some price models do not forecast it.",
    }[group]


def leaderboard(comparison: Comparison, group: str) -> Any:
    """One group's table."""
    units = {"price": comparison.market.price_unit, "quantity": comparison.market.quantity_unit}
    headings = {"model": "Model"} | {
        name: words.format(**units) for name, words in HEADINGS[group].items()
    }
    frame = comparison.leaderboard[list(headings)].copy()
    if group == "price":
        is_tested = comparison.leaderboard["set_p_value"].notna()
        frame["in_best_set"] = (
            frame["in_best_set"].map({True: "Yes", False: "No"}).where(is_tested, "")
        )
        frame["p_value"] = frame["p_value"].map(p_value_text)
    decimals = {}
    for name, heading in headings.items():
        if name.startswith("coverage"):
            frame[name] *= 100
            decimals[heading] = 1
        elif "relative" in name or "m2" in name:
            decimals[heading] = 3
        elif units["price"] in heading:
            decimals[heading] = 3 if frame[name].mean() < 10 else 2
    return table("leaderboard", frame.rename(columns=headings), decimals=decimals)
