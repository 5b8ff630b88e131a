"""What a fit of `auto` shows on the Diagnostics screen."""

from collections.abc import Sequence

import numpy as np

from curvedesk.models.contract.exhibits import Chart, Line, Table
from curvedesk.models.contract.history import History
from curvedesk.models.contract.titles import SIDES, clearing_range, price_title
from curvedesk.models.families.auto.components import Components
from curvedesk.models.families.auto.dynamics import CARRY, Dynamics
from curvedesk.models.families.auto.earlier_prices import EarlierPrices
from curvedesk.models.families.auto.pricing import OPINIONS, Pricing
from curvedesk.models.families.auto.targets import MEMORIES


def opinions(pricing: Pricing, slot: int, earlier: EarlierPrices | None) -> Table:
    """The weights of the combined price."""
    weights = pricing.weights[slot].astype(float).round(3)
    used = np.flatnonzero(weights)
    names, shares = [OPINIONS[index] for index in used], weights[used]
    if earlier:
        names.insert(0, "Price ensemble, which also knows the prices before the bids")
        shares = np.append(earlier.share, (1 - earlier.share) * shares).round(3)
    return Table(
        title="What corrects the crossing",
        note="The price moves from the curves' first crossing towards each opinion by this "
        "share of the gap between them. The curves are then shifted to cross there.",
        columns={"Opinion": names, "Share": shares},
    )


def memories(dynamics: Dynamics, slot: int) -> Table:
    """How much of each kind of earlier day lasts, in each side's main component and the price."""
    shares = dynamics.coefficients[:, slot, : len(MEMORIES)].astype(float)
    shares[:, 0] += CARRY
    supply, demand, price = shares[[0, len(shares) // 2, -1]].round(3)
    return Table(
        title="Weights of earlier days",
        note="How much of each gap to the running mean carries into the delivery day, beside "
        "what the latest day's other periods add.",
        columns={"Days": MEMORIES, "Supply": supply, "Demand": demand, "Price": price},
    )


def shapes(history: History, sides: Sequence[Components]) -> Chart:
    """Each side's first two components."""
    lines = []
    for name, side in zip(SIDES, sides, strict=True):
        for number, shape in enumerate(side.basis.T[:2], start=1):
            scaled = shape / max(shape, key=abs)
            lines.append(
                Line(f"{name} {number}", history.grid, scaled, "line" if number == 1 else "dashed")
            )
    return Chart(
        title="How the curves move",
        note="The two main ways in which each curve departs from its running mean. A level "
        "line shifts the whole curve; a sloping one moves bids from some prices to others.",
        x_title=price_title(history.market),
        y_title="Change in quantity (largest = 1)",
        x_range=clearing_range(history),
        lines=lines,
    )
