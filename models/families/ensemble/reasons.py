"""What moves the price from the latest day's, as Tomorrow shows it."""

from collections.abc import Sequence

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.models.contract.forecast import Centre
from curvedesk.models.contract.history import History

REASONS = ("Return to the recent average", "Weekday and holidays")


def reasons(history: History, centre: Centre, more: Sequence[str] = ()) -> dict[str, Floats]:
    """Changes (slots,) that add up to the whole move.

    The centre's extra `steps` (slots, steps) holds its price for a repeat of the latest day, then
    with the delivery day's calendar, then with each covariate in turn, then with each of `more`.
    """
    latest = history.price[-1, list(history.slots)]
    steps = np.column_stack([latest, centre.extras["steps"][:, :-1], centre.price])
    found: dict[str, Floats] = {}
    labels = [*REASONS, *history.covariate_names, *more]
    for label, change in zip(labels, np.diff(steps).T, strict=True):
        found[label] = found.get(label, 0) + change
    return found
