"""How large an asset suits a market: one to start from, and profit against size."""

from datetime import date

import numpy as np
import pandas as pd

from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk.bidding.storage.asset import Asset, energy_per_unit
from curvedesk.desk.bidding.storage.planning import Prospect
from curvedesk.desk.bidding.tickets import SMALLEST
from curvedesk.desk.suspects.trust import trusted
from curvedesk.models.bidding.storage.responses import AtPrices, Response
from curvedesk.models.bidding.storage.settlement import Fills, settled
from curvedesk.models.contract.forecast import paths_of

# The power to start from, and the largest tried, as shares of the power that the market clears.
USUAL_SHARE, LARGEST_SHARE = 0.005, 0.4
USUAL_HOURS, USUAL_EFFICIENCY = 4, 0.85
# Where there are only prices, nothing tells how large the market is.
POWER_WITHOUT_VOLUME = 10.0
# The sizes tried beside the asset's own, as shares of the largest.
SIZES = np.array([0.03, 0.1, 0.2, 0.4, 0.7, 1])


def usual_asset(snapshot: Snapshot, day: date) -> Asset:
    """A four-hour battery, of a round size that is small beside the market's volume."""
    power = POWER_WITHOUT_VOLUME
    if snapshot.has_books:
        power = _round(max(USUAL_SHARE * _cleared_power(snapshot, day), SMALLEST), 1)
    return Asset(power=power, energy=USUAL_HOURS * power, efficiency=USUAL_EFFICIENCY)


def profit_by_size(prospect: Prospect, asset: Asset) -> pd.DataFrame:
    """The best expected profit of larger and smaller copies of `asset`, bidding at any price.

    Columns: power, energy, profit, and `price_taker_profit`, which it would expect if it moved no
    price. One row is the asset itself. A size whose end the books cannot serve is left out.
    """
    basis = prospect.basis
    largest = max(LARGEST_SHARE * _cleared_power(basis.snapshot, basis.day), 2 * asset.power)
    powers = np.unique([asset.power, *(_round(power, 2) for power in largest * SIZES)])

    def expected(response: Response, sized: Asset) -> float | None:
        battery = prospect.battery(sized)
        if (trades := prospect.trades(response, battery, prospect.objective())) is None:
            return None
        fills = Fills.of(response, trades[:, None], prospect.loosest(trades)[:, None])
        profits = paths_of(settled(fills, battery, prospect.usual_penalty).profit)
        return float(profits.mean()) * basis.money.factor

    unmoved, rows = expected(AtPrices(prospect.prices), asset) or 0.0, []
    for power in powers:
        factor = power / asset.power
        sized, profit = asset.scaled(factor), unmoved * factor
        found = expected(prospect.response, sized) if prospect.has_curves else profit
        if found is not None:
            rows.append((power, sized.energy, found, profit))
    table = pd.DataFrame(rows, columns=["power", "energy", "profit", "price_taker_profit"])
    if len(set(asset.ends)) == 1:
        # A larger asset can then place a smaller one's orders.
        table["profit"] = table["profit"].cummax()
    return table


def _cleared_power(snapshot: Snapshot, day: date) -> float:
    """The mean quantity cleared on the latest day known before `day`, as a power; 0 if unknown."""
    snapshot = trusted(snapshot)
    if not snapshot.has_books:
        return 0
    latest = (snapshot.days_known(day) or snapshot.days)[-1]
    books = [snapshot.book(latest, period) for period in snapshot.periods(latest)]
    quantity = np.mean([np.minimum(book.supply, book.demand).max() for book in books])
    return float(quantity) * energy_per_unit(snapshot, latest) * snapshot.resolution(latest) / 24


def _round(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")
