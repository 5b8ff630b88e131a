"""How a market's zones stand on some days: their books, and how those meet official prices."""

from datetime import date

import numpy as np

from curvedesk.data.runtime import progress
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.store.zones.zoning import Source
from curvedesk.desk.importing import checks
from curvedesk.desk.importing.report import ZoneStanding


def standings(
    snapshot: Snapshot, first: date = date.min, last: date = date.max
) -> list[ZoneStanding]:
    """One for each zone; none if no auction between the days has books by zone."""
    zoning = snapshot.zoning
    if zoning is None or not len(rows := zoning.rows(first, last)):
        return []
    first, last = zoning.days[rows[0]].item(), zoning.days[rows[-1]].item()
    found = []
    for zone in progress.track(zoning.zones, "Checking zones"):
        source = zoning.source_of(zone)
        counts = np.bincount(source[rows], minlength=len(Source))
        rebuilt, missing = int(counts[Source.REBUILT]), int(counts[Source.MISSING])
        agreement = None
        if published := len(rows) - rebuilt - missing:
            left_out = zoning.keys[source == Source.REBUILT]
            own = snapshot.glance_at(zone, first, last, rebuilt=False)
            agreement = checks.agreement(own, first, last, left_out)
        found.append(ZoneStanding(zone, published, rebuilt, missing, agreement))
    return found
