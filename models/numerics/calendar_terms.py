"""The calendar as regressors. Each term is defined once, and a model picks its own by name."""

from collections.abc import Callable, Sequence

import numpy as np

from curvedesk.data.arrays import Bools, Days, Floats, Ints
from curvedesk.data.calendar import DAY, Calendar, day_range

WEEK, YEAR = 7, 365.25
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
SATURDAY, SUNDAY = WEEKDAYS.index("Saturday"), WEEKDAYS.index("Sunday")
# What most models regress on. Monday is the baseline.
CALENDAR_TERMS = (*WEEKDAYS[1:], "holiday")
# These differ little from Monday, so charts of effects leave them out.
MIDWEEK = WEEKDAYS[1:SATURDAY]
# Every day is of exactly one kind, and every kind is in one group.
DAY_KINDS = (*WEEKDAYS, "holiday")
DAY_GROUPS = ("Working days", "Saturdays", "Sundays and holidays")
_GROUP_OF_KIND = np.array([0, 0, 0, 0, 0, 1, 2, 2])
# The turn of the year is whole within the first of these days from 1 January, and over at the last.
_NEW_YEAR_DAYS = (2, 6)

_Term = Callable[[Calendar], Bools | Floats]


def _on(weekday: int) -> _Term:
    return lambda calendar: calendar.weekday == weekday


def _follows_day_off(calendar: Calendar) -> Bools:
    return np.append(False, ~calendar.working[:-1])


def _precedes_day_off(calendar: Calendar) -> Bools:
    return np.append(~calendar.working[1:], False)


def _turn_of_year(calendar: Calendar) -> Floats:
    half_a_year = np.timedelta64(round(YEAR / 2), "D")
    nearest_new_year = (calendar.days + half_a_year).astype("datetime64[Y]")
    distance = np.abs((calendar.days - nearest_new_year).astype(int))
    return np.asarray(np.interp(distance, _NEW_YEAR_DAYS, (1, 0)))


_TERMS: dict[str, _Term] = {
    **{name: _on(weekday) for weekday, name in enumerate(WEEKDAYS)},
    "holiday": lambda calendar: calendar.holiday,
    "Holiday on a weekday": lambda calendar: calendar.holiday & (calendar.weekday < SATURDAY),
    "Day off": lambda calendar: ~calendar.working,
    "After a day off": lambda calendar: calendar.working & _follows_day_off(calendar),
    "Before a day off": lambda calendar: calendar.working & _precedes_day_off(calendar),
    "First of two days off": lambda calendar: ~calendar.working & _precedes_day_off(calendar),
    "Turn of the year": _turn_of_year,
}


def calendar_terms(calendar: Calendar, names: Sequence[str] = CALENDAR_TERMS) -> Floats:
    """(days, names) how far each term holds on each day, from 0 to 1.

    A term that looks at the day before or after takes days beyond the calendar to be working days.
    """
    return np.column_stack([_TERMS[name](calendar) for name in names]).astype(float)


def day_kinds(calendar: Calendar) -> Ints:
    """(days,) indices into `DAY_KINDS`. A holiday on a Sunday is a Sunday."""
    weekday = calendar.weekday
    return np.where(calendar.holiday & (weekday != SUNDAY), DAY_KINDS.index("holiday"), weekday)


def day_groups(calendar: Calendar) -> Ints:
    """(days,) indices into `DAY_GROUPS`."""
    return _GROUP_OF_KIND[day_kinds(calendar)]


def annual_waves(calendar: Calendar, harmonics: int) -> Floats:
    """(days, 2 harmonics) the cosines, then the sines, of 1, 2, ... cycles a year."""
    angle = 2 * np.pi / YEAR * calendar.days.astype(int)[:, None] * np.arange(1, harmonics + 1)
    return np.hstack([np.cos(angle), np.sin(angle)])


def terms_on(days: Days, country: str, names: Sequence[str]) -> Floats:
    """`calendar_terms` of consecutive `days`, true on the first and the last day too.

    Some terms depend on the day before or after, so the calendar is a day longer at each end.
    """
    wider = day_range(days[0].item() - DAY, days[-1].item() + DAY)
    return calendar_terms(Calendar.of(wider, country), names)[1:-1]
