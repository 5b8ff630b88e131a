"""Histories of prices alone, for simulations with a known truth."""

from datetime import date, timedelta

import numpy as np

from curvedesk.data.arrays import latest_true
from curvedesk.data.calendar import Calendar, day_range
from curvedesk.data.market import Market
from curvedesk.models.contract.history import History


def price_history(
    price, covariates=None, *, horizon=1, observed=None, country="", first=date(2021, 1, 4)
):
    """From prices (days, slots) and covariates (days + horizon, slots, covariates)."""
    days, slots = price.shape
    observed = np.ones(price.shape, dtype=bool) if observed is None else observed
    covariates = np.empty((days + horizon, slots, 0)) if covariates is None else covariates
    return History(
        market=Market(name="test", country=country),
        horizon=horizon,
        slots=tuple(range(slots)),
        grid=np.array([-1e9, 1e9]),
        supply=np.empty((days, slots, 0)),
        demand=np.empty((days, slots, 0)),
        price=np.take_along_axis(price.astype(float), latest_true(observed), axis=0),
        quantity=np.full(price.shape, np.nan),
        observed=observed,
        calendar=Calendar.of(day_range(first, first + timedelta(days + horizon - 1)), country),
        covariates=covariates[: days + horizon],
        covariate_names=tuple(f"x{n}" for n in range(covariates.shape[2])),
        _book=None,
    )


def last_days(history, days):
    """The history as it stood for the forecast of each of its last `days` days."""
    ends = range(len(history) - days, len(history))
    return [history.until(end - history.horizon + 1) for end in ends]


def forecasts(model, history, days):
    """(days, slots) from one fit before the last `days` days."""
    pasts = last_days(history, days)
    fit = model.fit(pasts[0])
    return np.array([fit.predict(past).price for past in pasts])
