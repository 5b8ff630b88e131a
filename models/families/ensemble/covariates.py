"""Which covariates the ensemble reads, and the zeros in them that stand for missing values."""

import numpy as np

from curvedesk.data.arrays import Floats, Ints, fill_forward
from curvedesk.models.contract.history import History
from curvedesk.models.numerics.calendar_terms import WEEK, calendar_terms
from curvedesk.models.numerics.slots import parts_of_day

# Up to `FEW` covariates are all read. Of more, at most `MOST` are chosen.
FEW, MOST = 4, 6
# To be chosen, a covariate must explain this many days' worth of what is still unexplained.
LEAST_GAIN = 8
# The parts of the day in which effects are judged, and where asinh starts to compress a change.
PARTS, USUAL_CHANGES = 6, 3
# A zero is a gap in a series with this many values, nearly all above this share of its median.
MANY_VALUES, FAR_FROM_ZERO = 60, 0.4


def chosen(history: History) -> Ints:
    """The columns of the covariates to read, in their order.

    They are picked one by one for what they add in explaining the price's changes from day to day,
    so of several that say the same, one is enough.
    """
    count = len(history.covariate_names)
    if count <= FEW:
        return np.arange(count)
    rows = np.flatnonzero(history.observed.any(axis=1))
    series = np.dstack([without_false_zeros(history.covariates)[rows], history.price[rows]])
    changes = np.diff(parts_of_day(history.resolution, PARTS).T @ series, axis=0)
    changes = np.arcsinh(changes / (USUAL_CHANGES * np.abs(changes).mean(axis=(0, 1)) + 1e-12))
    calendar = np.diff(calendar_terms(history.calendar)[rows], axis=0)
    left = changes.swapaxes(0, 1)
    left = left - calendar @ (np.linalg.pinv(calendar) @ left)
    gram, picked = left.mT @ left, []
    # One day's usual change is added, so that a covariate which has hardly moved gains little.
    gram[:, np.arange(count), np.arange(count)] += USUAL_CHANGES**-2
    for _ in range(MOST):
        variance = np.diagonal(gram, axis1=1, axis2=2)[:, :-1] + 1e-9
        gains = (gram[:, -1, :-1] ** 2 / variance).sum(axis=0)
        best = int(gains.argmax())
        if gains[best] * len(rows) <= LEAST_GAIN * gram[:, -1, -1].sum():
            break
        picked.append(best)
        gram = gram - gram[:, :, [best]] * gram[:, [best]] / variance[:, best, None, None]
    return np.array(sorted(picked), dtype=int)


def without_false_zeros(covariates: Floats) -> Floats:
    """A copy of `covariates` (days, slots, covariates) in which a load of zero is last week's.

    Files often write a missing forecast as 0. Sun and wind do fall to zero, but by degrees.
    """
    mended = covariates.copy()
    for column in np.flatnonzero((covariates == 0).any(axis=(0, 1))):
        values = mended[..., column]
        others = values[values != 0]
        if len(np.unique(others)) < MANY_VALUES:
            continue
        low, median = np.quantile(others, [0.02, 0.5])
        if low > FAR_FROM_ZERO * median > 0:
            values[values == 0] = np.nan
            for weekday in range(min(WEEK, len(values))):
                values[weekday::WEEK] = fill_forward(values[weekday::WEEK])
            values[np.isnan(values)] = median
    return mended
