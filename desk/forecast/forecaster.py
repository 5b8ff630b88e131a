"""Run one model on one market. Tomorrow's forecast and a backtest's rows both come from here.

Refits fall on fixed calendar days, and every result is cached under a fingerprint of the days
before it. So a day's forecast is the same whoever asks, and a new day leaves the old ones valid.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property, lru_cache, partial
from itertools import groupby
from typing import Any
from weakref import WeakKeyDictionary

from threadpoolctl import ThreadpoolController

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.runtime import memo, progress
from curvedesk.data.runtime.cores import cores, on_threads
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace
from curvedesk.desk.forecast.cases import Case, Viewpoint
from curvedesk.desk.forecast.covariates import Covariates
from curvedesk.desk.forecast.failure import Failure, attempt
from curvedesk.desk.forecast.records import DatedCentre, Ledger
from curvedesk.desk.forecast.windows import window_start
from curvedesk.desk.jobs.setup import job_limit
from curvedesk.desk.suspects.trust import as_stored
from curvedesk.models import catalogue
from curvedesk.models.contract.forecast import Forecast, Record
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.contract.schedule import MAX_HORIZON
from curvedesk.models.contract.shaping import centre_of
from curvedesk.models.uncertainty.borrowing import with_price_fan
from curvedesk.models.uncertainty.guards import guarded

# With fewer past errors of its own, a forecast borrows its range from the prices before the books.
FEW_ERRORS = 40
# Each thread holds a window of its own, and about a third of the work cannot be shared out.
MOST_THREADS = 3

Key = tuple[Any, ...]
# A backtest's parts each ask for the same earlier centres, whose keys take long to work out.
_EARLIER_KEYS: WeakKeyDictionary[Snapshot, dict[Key, Key | None]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Run:
    """A forecast with what it was made from. Its arrays follow `history.slots`."""

    case: Case
    history: History
    record: Record
    forecast: Forecast


class Forecaster(Viewpoint):
    """A model's fits, centres and fans on a market.

    Attributes:
        model: the spec's, or where there are only prices the one that stands in for it.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        spec: str,
        minutes: Sequence[int] | None = None,
        *,
        without_books: bool = False,
    ) -> None:
        snapshot = as_stored(snapshot)
        snapshot = snapshot.without_books if without_books else snapshot.books_or_prices
        self.spec = catalogue.with_settings(spec)
        super().__init__(snapshot, catalogue.name_of(spec), model_for(snapshot, spec), minutes)
        self._cache, self._code = workspace.cache(), catalogue.code_of(spec)
        # The centres and the ledger behind the latest fan, most of which the next day's needs too.
        self._past: dict[Key, DatedCentre | None] = {}
        self._ledger: tuple[Key, Ledger] | None = None

    def on(self, day: date) -> "Forecaster":
        """The forecaster for `day`: itself, or the one of prices, if those tell it more.

        A model of the price takes all the prices there are. A model of curves gives way only where
        the books are too few or too old.
        """
        known, priced = self.snapshot.days_known(day), self.snapshot.without_books.days_known(day)
        if len(priced) == len(known) or self.model.without_books() is None:
            return self
        has_enough = len(known) >= self.schedule.days_needed(self.snapshot.shortest_horizon)
        is_stale = has_enough and (day - known[-1]).days > MAX_HORIZON and priced[-1] > known[-1]
        if self.model.has_curves and has_enough and not is_stale:
            return self
        return self._of_prices

    @cached_property
    def _of_prices(self) -> "Forecaster":
        return Forecaster(self.as_stored, self.spec, self.minutes, without_books=True)

    def key(self, kind: str, case: Case) -> Key:
        """A cache key that holds everything `case` depends on."""
        market = self._market(case)
        results = [own.digest(case.origin) for own in (self.snapshot, self.snapshot.without_books)]
        data = (market, results, case.covariates.digest())
        when = (case.day, case.horizon, case.resolution)
        around = case.sources and case.sources.digest(self.snapshot, *when)
        return (kind, self.spec, self._code, self.minutes, *when, data, around)

    def fitted(self, case: Case) -> tuple[Fit, History]:
        """The fit in force for `case`, and the history that it predicts from."""
        window, slots = self._window(case)
        history, trained = self._seen(window, case, slots), self._on_refit_day(case, window)

        def fit() -> Fit:
            past = self._seen(window, trained, history.slots)
            with self.numerics():
                return self.model.fit(past)

        # A new floor or cap changes the grid, even between two refits.
        key = (*self.key("fit", trained), history.slots, window.market)
        return self._cache.remember(key, fit), history

    def trained_until(self, case: Case) -> date:
        """The last day that the fit in force for `case` has seen."""
        return self._window(case)[0].anchor

    def centre(self, case: Case) -> DatedCentre:
        """The model's centre for `case`, without a fan."""
        return self._cache.remember(self.key("centre", case), partial(self._predict, case))

    def record_days(self, case: Case) -> list[date]:
        """The earlier delivery days whose errors give `case` its fan."""
        days = self.snapshot.days_until(case.origin)
        start = window_start(self.snapshot, case.origin, self.model.window)
        return [day for day in days[max(len(days) - self.model.record_days, 0) :] if day >= start]

    def earlier(self, day: date, like: Case) -> DatedCentre | None:
        """The centre for an earlier day, made as for `like`; None where the model could not."""
        keys = _EARLIER_KEYS.setdefault(self.snapshot, {})
        asked, case = (self.spec, self._code, self.minutes, day, _manner(like)), None
        if asked not in keys:
            case = self._earlier_case(day, like)
            keys[asked] = self.key("centre", case) if case else None
        if (key := keys[asked]) is None:
            return None

        def predict() -> DatedCentre:
            own = case or self._earlier_case(day, like)
            assert own
            return self._predict(own)

        with progress.listening(None):
            found = attempt(self._cache.remember, key, predict)
        if isinstance(found, Failure):
            return None
        if found.centre.paths:  # A record has no use for them, and they are large.
            return replace(found, centre=replace(found.centre, paths=None))
        return found

    def run(self, case: Case, *, curve_paths: bool = True) -> Run:
        """The full forecast for `case`, with its fan.

        Args:
            curve_paths: if not, the paths may lack their curves, which are most of a fan's work.
        """
        past, today = self._recent_centres(case), self.centre(case)
        window, slots = self._window(case)
        history = self._seen(window, case, slots)
        with_curves = curve_paths or bool(self._code)  # Another package's fan may read them.
        setting = (window, slots, with_curves, *_manner(case))
        if not (self._ledger and self._ledger[0] == setting and self._ledger[1].has_room(past)):
            capacity = len(past) + self.model.refit
            self._ledger = setting, Ledger(today, capacity, with_curves=with_curves)
        record = self._ledger[1].record(past, today, history)
        with self.numerics():
            forecast = self.model.forecast(history, today.centre, record)
            forecast = guarded(forecast, history)
        lender = self._run_of_prices(case, history.slots) if len(record) < FEW_ERRORS else None
        if lender and len(lender.record) > len(record):
            forecast = with_price_fan(forecast, lender.forecast, len(lender.record), history)
            record = lender.record
        return Run(case, history, record, forecast)

    def _predict(self, case: Case) -> DatedCentre:
        fit, history = self.fitted(case)
        with self.numerics():
            centre = centre_of(fit.predict(history), history)
        return DatedCentre(case.day, case.resolution, history.slots, centre)

    def _recent_centres(self, case: Case) -> list[DatedCentre]:
        """Those for the `record_days` on which the model gave one."""
        days, manner = self.record_days(case), _manner(case)
        past = {day: self._past[day, manner] for day in days if (day, manner) in self._past}
        missing = [day for day in days if day not in past]
        # The days between two refits share a fit and a window, so one thread takes them all.
        runs = groupby(missing, lambda day: self.schedule.due(day - timedelta(case.horizon)))
        threads = self._threads()
        parts = [list(run) for _, run in runs] if threads > 1 else [[day] for day in missing]

        def centres(part: list[date]) -> dict[date, DatedCentre | None]:
            return {day: self.earlier(day, case) for day in part}

        label = f"Checking {self.spec} on recent days"
        if missing:
            progress.report(label, len(past), len(days))
        with _one_blas_thread():
            for found in on_threads(centres, parts, threads):
                past |= found
                progress.report(label, len(past), len(days))
        self._past = {(day, manner): past[day] for day in days}
        return [centre for centre in self._past.values() if centre]

    def _threads(self) -> int:
        """Several for the recommended model of curves, whose fits are short and share nothing."""
        if catalogue.name_of(self.spec) != catalogue.DEFAULT_MODEL or not self.model.has_curves:
            return 1
        return min(job_limit(), cores(), MOST_THREADS)

    def _run_of_prices(self, case: Case, slots: tuple[int, ...]) -> Run | None:
        """The same forecast from prices alone, if those reach further back than the books."""
        prices = self.snapshot.without_books
        is_longer = prices.first_day < self.snapshot.first_day
        if not (is_longer and self.model.record_days and self.model.without_books()):
            return None
        lender = self._of_prices
        covariates = Covariates.known(prices, case.day, case.horizon, case.resolution)
        names = case.covariates.names if lender.model.takes_covariates else ()
        own = case.covariates.only(names) if self.model.price_days else covariates.only(names)
        found = attempt(lender.run, replace(case, covariates=own, sources=None))
        return None if isinstance(found, Failure) or found.history.slots != slots else found

    @contextmanager
    def numerics(self) -> Iterator[None]:
        """Let the model use the cache, and turn a numerical failure into its own message."""
        try:
            with memo.kept_by(self._cache.remember), _one_blas_thread():
                yield
        except (ValueError, ArithmeticError) as error:
            raise CurvedeskError(
                f"{self.spec} could not be fitted to these days ({error}). "
                "Try other settings or another model."
            ) from error


def model_for(snapshot: Snapshot, spec: str) -> Model:
    """The model of a spec; without books, the one that stands in for it."""
    model = catalogue.build(spec)
    if snapshot.has_books:
        return model
    if (stand_in := model.without_books()) is None:
        raise CurvedeskError(
            f"{catalogue.name_of(spec)} needs bids, and {snapshot.market.title} has only prices. "
            "Choose auto or a model of the price, or import the bids."
        )
    return stand_in


def _manner(case: Case) -> Key:
    """All that an earlier day's centre takes over from `case`."""
    return case.horizon, case.covariates.names, case.sources


def _one_blas_thread() -> AbstractContextManager[Any]:
    """The matrices are small, so BLAS threads only get in each other's way."""
    return _thread_pools("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas")


@lru_cache(maxsize=2)
def _thread_pools(has_scipy: bool) -> ThreadpoolController:
    """Those of the libraries loaded. SciPy brings its own, and only some models import it."""
    return ThreadpoolController()
