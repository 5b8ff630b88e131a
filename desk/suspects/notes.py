"""Sentences about suspect data: for an import, a forecast, a score, or a view of stored data."""

import shlex
from collections.abc import Collection, Iterable, Sequence
from datetime import date, timedelta

from curvedesk.data.screening.suspect import Problem, Suspect
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.data.words import counted, some_of
from curvedesk.desk.suspects.trust import (
    book_suspects,
    series_suspects,
    sources_behind,
    suspects_of,
)

SHOWN_IN_IMPORT, SHOWN_IN_NOTE, SHOWN_PERIODS = 5, 2, 4
# A forecast mentions a suspect that it has used only while that is this recent.
RECENT_DAYS = 7


def subject(suspect: Suspect) -> str:
    """Whose data it is, such as `sun of tokyo`; empty for the whole market's bids."""
    name = "the official price" if suspect.kind == "prices" else suspect.name
    return " of ".join(filter(None, (name, suspect.zone)))


def periods_concerned(snapshot: Snapshot, suspect: Suspect) -> str:
    """The periods concerned; empty if those are all of the day's."""
    if not suspect.periods or list(suspect.periods) == snapshot.whole.periods(suspect.day):
        return ""
    return some_of([str(period) for period in suspect.periods], SHOWN_PERIODS)


def describe(snapshot: Snapshot, suspect: Suspect) -> str:
    """Such as `2025-05-21 (period 3) has a sell bid of ...`."""
    periods = periods_concerned(snapshot, suspect)
    noun = "period" if len(suspect.periods) == 1 else "periods"
    where = [part for part in (periods and f"{noun} {periods}", subject(suspect)) if part]
    if not where:
        return f"{suspect.day} has {suspect.detail}"
    return f"{suspect.day} ({'; '.join(where)}) has {suspect.detail}"


def import_notes(snapshot: Snapshot, suspects: Sequence[Suspect]) -> list[str]:
    """Names some suspects, at least one of each sort, and says what to do about them."""
    if not suspects:
        return []
    by_sort = {(s.source, s.problem, s.name): s for s in reversed(suspects)}
    examples = list(dict.fromkeys([*reversed(by_sort.values()), *suspects]))[:SHOWN_IN_IMPORT]
    lines = [
        f"Suspect: {describe(snapshot, suspect)}. "
        + ("Forecasts leave it out." if suspect.is_left_out else "Forecasts still use it.")
        for suspect in sorted(examples, key=lambda suspect: suspect.day)
    ]
    if more := len(suspects) - len(examples):
        lines.append(f"{more:,} more, up to {suspects[-1].day}: see {_listing(snapshot)}.")
    if any(suspect.problem is Problem.BOUNDS for suspect in suspects):
        lines.append(
            "Prices are kept within the floor and cap. If one of those has changed, import the "
            "file again with --cap or --floor: it applies from the first imported day on."
        )
    first, last = suspects[0].day, suspects[-1].day
    days = f"--from {first} --to {last}" if first == last else "--from D --to D"
    kinds, names = {s.kind for s in suspects}, {s.name for s in suspects}
    options = f"{_market(snapshot)} {days} --as {kinds.pop() if len(kinds) == 1 else 'KIND'}"
    if len(names) == 1 and (name := names.pop()):
        options += f" --name {shlex.quote(name)}"
    lines.append(
        f"If it is right, run `curvedesk accept {options}`. If not, import the right data over "
        f"it, run `curvedesk remove` with those options, or `curvedesk undo {_market(snapshot)}`. "
        "The Data screen does the same."
    )
    return lines


def forecast_notes(
    snapshot: Snapshot, first: date, origin: date, day: date, series: Collection[str]
) -> list[str]:
    """What a forecast of `day` left out of the days from `first` on, or used in spite of doubt.

    Args:
        origin: the latest day whose books it could have used.
        series: the covariates and profiles that it would have used.
    """

    def bears_on_it(suspect: Suspect) -> bool:
        if suspect.name:
            return suspect.name in series and first <= suspect.day <= day
        is_result = suspect.kind == "bids" or not snapshot.has_books
        if suspect.day > snapshot.last_held_day:  # The default date has passed over it.
            return is_result and day > snapshot.last_held_day
        since = first if suspect.is_left_out else origin - timedelta(RECENT_DAYS - 1)
        is_own = suspect.source == "prices" and not snapshot.has_books and not snapshot.market.zone
        return (is_own or suspect.source != "prices") and since <= suspect.day <= origin

    found = list(filter(bears_on_it, suspects_of(snapshot, sources_behind(snapshot))))
    return _sentences(snapshot, found, "Left out as suspect", "Used, though suspect")


def profile_notes(snapshot: Snapshot, name: str | None, last: date) -> list[str]:
    """What is left out of a profile up to `last`, or with None of the clearing prices."""
    found = [suspect for suspect in series_suspects(snapshot, name) if suspect.day <= last]
    return _sentences(snapshot, found, "Left out as suspect", "")


def scoring_notes(snapshot: Snapshot, first: date, last: date) -> list[str]:
    """The suspect auctions between two days, for scores that are made on `trusted` books."""
    found = [suspect for suspect in book_suspects(snapshot) if first <= suspect.day <= last]
    return _sentences(snapshot, found, "Not scored, as suspect", "Scored, though suspect")


def stored_notes(snapshot: Snapshot, first: date, last: date, kind: str = "bids") -> list[str]:
    """For an answer that shows one kind of data between two days just as it is stored."""
    everything = book_suspects(snapshot) if kind == "bids" else suspects_of(snapshot)
    found = [s for s in everything if kind in {"bids", s.kind} and first <= s.day <= last]
    return [_sentence(snapshot, "Shown as stored, though suspect", found)] if found else []


def _sentences(snapshot: Snapshot, found: Iterable[Suspect], gone: str, kept: str) -> list[str]:
    by_lead: dict[str, list[Suspect]] = {}
    for suspect in found:
        by_lead.setdefault(gone if suspect.is_left_out else kept, []).append(suspect)
    return [_sentence(snapshot, lead, own) for lead, own in by_lead.items()]


def _sentence(snapshot: Snapshot, lead: str, suspects: Sequence[Suspect]) -> str:
    """Names the latest of some suspects."""
    shown = [describe(snapshot, suspect) for suspect in suspects[::-1][:SHOWN_IN_NOTE]]
    if more := len(suspects) - len(shown):
        shown.append(f"and {counted(more, 'other')} since {suspects[0].day}")
    return f"{lead}: {'; '.join(shown)}. See the Data screen, or {_listing(snapshot)}."


def _listing(snapshot: Snapshot) -> str:
    return f"`curvedesk suspects {_market(snapshot)}`"


def _market(snapshot: Snapshot) -> str:
    return f"--market {shlex.quote(snapshot.market.name)}"
