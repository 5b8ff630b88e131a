"""The spread between two zones' forecasts, from paths that share their days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from curvedesk.data.arrays import Floats, Ints
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk.forecast.forecasting import FULL_FAN, DayForecast
from curvedesk.models.uncertainty import fans, spreads
from curvedesk.models.uncertainty.spreads import Parting


@dataclass(frozen=True, kw_only=True)
class Spread:
    """The first zone's price less the second's, in the periods that both have.

    Attributes:
        difference: (periods,) between the two forecast prices. It is hardly ever 0.
        parting: the chances that the zones part; NaN without paths.
        paths: (paths, periods), exactly 0 where the zones clear together. It has no rows if the
            zones' paths share no days.
        note: where the paths come from, or why there are none.
    """

    periods: Ints
    minutes: Ints
    difference: Floats
    parting: Parting
    paths: Floats
    note: str

    def table(self) -> pd.DataFrame:
        """By period: `difference`, the paths' `q05`, `median` and `q95`, and each chance."""
        low, median, high = fans.quantiles(self.paths, (0.05, 0.5, 0.95))
        columns = {"difference": self.difference, "q05": low, "median": median, "q95": high}
        return pd.DataFrame(
            columns | {"chance": self.parting.chance, **self.parting._asdict()}, index=self.periods
        )


def spread_between(first: DayForecast, second: DayForecast) -> Spread:
    """From two zones' forecasts of one day."""
    if first.market == second.market:
        raise CurvedeskError("A spread needs two different zones. Choose another.")
    periods, in_first, in_second = np.intersect1d(
        first.periods, second.periods, return_indices=True
    )
    if not len(periods):
        raise CurvedeskError("These two zones have no period in common. Choose others.")
    slots = first.index[in_first], second.index[in_second]
    difference = first.by_slot.price[slots[0]] - second.by_slot.price[slots[1]]

    def spread(parting: Parting, paths: Floats, note: str) -> Spread:
        return Spread(
            periods=periods,
            minutes=first.minutes[in_first],
            difference=difference,
            parting=parting,
            paths=paths,
            note=note,
        )

    def without_paths(reason: str) -> Spread:
        note = f"No range, and no chance of parting: {reason}"
        unknown = np.full(len(periods), np.nan)
        return spread(Parting(unknown, unknown), np.empty((0, len(periods))), note)

    one, other = first.replayed, second.replayed
    if one is None or other is None:
        if len(first.by_slot.price_paths) and len(second.by_slot.price_paths):
            return without_paths(
                f"{first.spec} draws its own paths for each zone, so they share no days. "
                "Choose a model that replays past days, such as auto."
            )
        return without_paths("a zone has too few past forecasts to check.")
    days, *rows = np.intersect1d(one.days, other.days, return_indices=True)
    own, theirs = np.ix_(rows[0], slots[0]), np.ix_(rows[1], slots[1])
    record = spreads.SpreadRecord(
        age=(np.datetime64(first.day) - days).astype(int),
        observed=one.observed[own] & other.observed[theirs],
        forecast=one.price[own] - other.price[theirs],
        actual=one.actual_price[own] - other.actual_price[theirs],
    )
    if record.observed.any(axis=1).sum() < fans.FEWEST_ERRORS:
        return without_paths("the two zones have too few past days in common.")
    horizon = (first.day - min(first.origin, second.origin)).days
    chances = spreads.parting(record, difference, horizon)
    paths = first.by_slot.price_paths[own] - second.by_slot.price_paths[theirs]
    note = f"The ranges replay the errors of {len(days)} past days, the same in both zones."
    if len(days) < FULL_FAN:
        note += " With so few, the outer ranges are too narrow and the chance is rough."
    return spread(chances, spreads.agreeing_paths(record, paths, chances), note)
