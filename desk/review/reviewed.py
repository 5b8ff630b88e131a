"""Which forecast a review shows: the published one, or else one recomputed from today's data."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk.forecast.failure import Failure, attempt
from curvedesk.desk.forecast.forecasting import DayForecast, day_forecast
from curvedesk.desk.publishing.drafts import try_forecast
from curvedesk.desk.publishing.kept import Kept
from curvedesk.desk.publishing.reading import Published, archive_of, latest
from curvedesk.desk.publishing.restating import as_day_forecast, restated, version_to_score


@dataclass(frozen=True)
class Source:
    """Where a review's forecast comes from.

    Attributes:
        sentence: says so.
        published: the version that counts for the day, if any, even if it is not the one shown.
        kept: its numbers if it is the one shown; None for a recomputed forecast.
    """

    sentence: str
    published: Published | None = None
    kept: Kept | None = None

    @property
    def word(self) -> str:
        """`published` or `recomputed`."""
        return "recomputed" if self.kept is None else "published"


class Reviewed(NamedTuple):
    """A forecast, or the reason why the model has none."""

    forecast: DayForecast | None
    failure: Failure | None
    source: Source


def forecast_to_review(
    snapshot: Snapshot, day: date, model: str, periods: list[int] | None, *, recompute: bool
) -> Reviewed:
    """The published forecast of `day`. If there is none, or to `recompute`, that of `model`."""
    found = attempt(version_to_score, snapshot, day)
    published = found if isinstance(found, Published) else None
    if isinstance(found, Failure):
        why = found.reason
    elif found is None:
        why = _why_none(snapshot, day)
    elif recompute:
        why = f"The published one, by {found.making.model}, may differ."
    elif isinstance(kept := attempt(restated, found, snapshot), Failure):
        why = kept.reason
    else:
        forecast = as_day_forecast(found, kept, snapshot)
        return Reviewed(forecast, None, Source(found.sentence, found, kept))
    place = snapshot.market.place
    if failure := try_forecast(place, day, model, periods=periods):
        return Reviewed(None, failure, Source(f"No forecast could be recomputed. {why}", published))
    forecast = day_forecast(place, day, model, periods=periods)
    sentence = (
        f"Recomputed forecast: made now by {forecast.spec}, from the earlier days and any "
        f"weather and load as they stand today, revisions included. {why}"
    )
    return Reviewed(forecast, None, Source(sentence, published))


def _why_none(snapshot: Snapshot, day: date) -> str:
    if attempt(latest, archive_of(snapshot.market.name), day, snapshot.market.zone):
        return "This day's was published only after the results were imported."
    return "None was published for this day."
