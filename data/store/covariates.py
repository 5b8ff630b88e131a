"""What a market's notes say about its covariates, and when a series counts as known."""

import numpy as np

from curvedesk.data.arrays import Bools, Floats
from curvedesk.data.store.snapshot import Snapshot

# A covariate joins a model once it has this many days of history.
FEWEST_DAYS = 21
# A day counts as present with this share of its slots; the rest are filled from the day before.
PRESENT_SHARE = 0.75
# The market's note that lists the profiles whose forecasts are covariates.
PROFILES_NOTE = "profile_covariates"


def known_before(snapshot: Snapshot, name: str) -> bool:
    """Whether a covariate is a forecast, as opposed to a measurement known only afterwards."""
    return bool(snapshot.notes.get("covariates", {}).get(name, "before") == "before")


def forecast_profiles(snapshot: Snapshot) -> list[str]:
    """The profiles whose forecasts serve as covariates."""
    return list(snapshot.notes.get(PROFILES_NOTE, ()))


def present_days(values: Floats) -> Bools:
    """(days, ...) whether each day of `values` (days, slots, ...) has enough of its slots."""
    missing = np.isnan(values)
    present = np.ones_like(missing[:, 0])
    # Counting is slow, and most days have no gap.
    days = missing.any(axis=tuple(range(1, values.ndim)))
    present[days] = (~missing[days]).mean(axis=1) >= PRESENT_SHARE
    return present
