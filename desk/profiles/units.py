"""A profile's unit: the one in its name, or else one that a user gave it. It is only a label."""

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.series_names import readable
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace

UNITS_NOTE = "profile_units"
LONGEST_UNIT = 20


def unit_of(snapshot: Snapshot, name: str) -> str:
    """Empty if none is known. The market's own may be another, so it is never assumed."""
    return readable(name).unit or str(snapshot.notes.get(UNITS_NOTE, {}).get(name, ""))


def set_unit(market: str, name: str, unit: str) -> None:
    """Give a profile a unit, or with an empty one take it away."""
    unit, snapshot = " ".join(unit.split()), workspace.open_market(market)
    if len(unit) > LONGEST_UNIT:
        raise CurvedeskError(f"A unit has at most {LONGEST_UNIT} characters.")
    if not snapshot.table("profiles")["name"].eq(name).any():
        raise CurvedeskError(f"{market} has no profile {name!r}. Reload the page.")
    if unit == unit_of(snapshot, name):
        return
    with workspace.store_of(market).edit(market) as edit:
        units = {**edit.notes.pop(UNITS_NOTE, {}), name: unit}
        if given := {series: own for series, own in units.items() if own}:
            edit.notes[UNITS_NOTE] = given
