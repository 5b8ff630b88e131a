"""The scalar regressors of a log-hazard model: the market's covariates, the calendar, the past."""

from dataclasses import dataclass

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.contract.history import History
from curvedesk.models.numerics.calendar_terms import calendar_terms

MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip


@dataclass(frozen=True)
class Scalars:
    """Which scalars join the market's covariates.

    Attributes:
        calendar: names of calendar terms.
        month: an indicator for each month. They sum to the intercept, which the penalty allows,
            and so a month not yet seen gets the average month's curve.
        price, volume: the clearing price and the cleared quantity on the latest day known.
    """

    calendar: tuple[str, ...] = ()
    month: bool = False
    price: bool = False
    volume: bool = False

    def names(self, history: History) -> list[str]:
        """Those of the columns of `daily`."""
        optional = [
            (MONTHS, self.month),
            (["Latest price"], self.price),
            (["Latest volume"], self.volume),
        ]
        chosen = [name for names, wanted in optional if wanted for name in names]
        return [*history.covariate_names, *self.calendar, *chosen]

    def daily(self, history: History, slot: int) -> Floats:
        """(T + horizon, scalars) what is known of each day when it is forecast."""
        columns = [history.covariates[:, slot]]
        if self.calendar:
            columns.append(calendar_terms(history.calendar, self.calendar))
        if self.month:
            columns.append(np.eye(len(MONTHS))[history.calendar.month - 1])
        origins = (np.arange(history.target + 1) - history.horizon).clip(min=0)
        if self.price:
            columns.append(history.price[origins, slot])
        if self.volume:
            columns.append(history.quantity[origins, slot])
        return np.column_stack(columns)
