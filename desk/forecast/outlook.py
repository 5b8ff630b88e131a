"""What the Tomorrow screen shows beside a forecast."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from curvedesk.data.arrays import fill_forward
from curvedesk.data.calendar import as_day
from curvedesk.data.market import Place
from curvedesk.data.store.covariates import known_before, present_days
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import auctions, workspace
from curvedesk.desk.forecast.covariates import Covariates
from curvedesk.desk.jobs.tasks import task
from curvedesk.desk.suspects.trust import trusted

RECENT_DAYS = 30
COLUMNS = ["mean", "latest", "known_before"]


@task
def covariate_means(place: Place, day: date | str) -> pd.DataFrame:
    """By covariate: its mean for `day` (NaN if missing), its latest before, and `known_before`.

    A profile that serves as a covariate must be forecast first, so this is a task.
    """
    stored, day = workspace.open_market(place), as_day(day)
    snapshot, horizon = trusted(stored), stored.shortest_horizon
    if not snapshot.days:
        return pd.DataFrame(columns=COLUMNS)
    known = Covariates.known(snapshot, day, horizon, snapshot.resolution(day - timedelta(horizon)))
    if not known.names or len(known.values) < 2:
        return pd.DataFrame(columns=COLUMNS)
    filled = fill_forward(known.values)[-2:].mean(axis=1)
    present = present_days(known.values)[-1]
    columns = {"mean": np.where(present, filled[1], np.nan), "latest": filled[0]}
    timing = [known_before(snapshot, name) for name in known.names]
    return pd.DataFrame(columns | {"known_before": timing}, index=list(known.names))


def recent_prices(snapshot: Snapshot, origin: date) -> pd.DataFrame:
    """The auctions of the last month up to `origin`."""
    return auctions.cleared(snapshot, snapshot.days_until(origin)[-RECENT_DAYS:][0], origin)
