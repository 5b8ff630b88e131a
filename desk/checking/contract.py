"""What every model must do, tried through the same forecaster that serves users."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import timedelta

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.data.clearing import clear
from curvedesk.data.curves import Curves
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.simulate import SIMULATIONS
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk.checking.markets import LAST, different_from, stored, with_gaps
from curvedesk.desk.checking.watching import watched
from curvedesk.desk.forecast.forecaster import Forecaster, Run
from curvedesk.models import catalogue
from curvedesk.models.contract.forecast import Centre, Forecast
from curvedesk.models.contract.model import Model
from curvedesk.models.contract.shaping import centre_of
from curvedesk.models.outside.guard import Owner, guarded
from curvedesk.models.uncertainty.curve_paths import exact_paths
from curvedesk.models.uncertainty.fans import FEWEST_ERRORS

POWER, GAS = SIMULATIONS["sim-power"], SIMULATIONS["sim-gas"]
# The market goes on after this day, as it does in a backtest.
DAY = LAST - timedelta(5)
NOON, EVENING = 12 * 60, 19 * 60
# Beyond what a model needs, so that it has some past errors for its range.
SHORTEST_HISTORY, SPARE_DAYS = 28, 16
# Sums over several slots round differently. This is a share of the largest value.
ROUNDING = 1e-4


def check_model(model: str | type[Model], **settings: object) -> None:
    """Raise `AssertionError`, with the reason, unless a model keeps the contract.

    It forecasts simulated markets in a temporary folder. Meanwhile `CURVEDESK_HOME` points there,
    so no other thread should use Curvedesk.

    Args:
        model: the name of an installed model, with any settings, or a subclass of `Model`.
        settings: changes to its defaults, such as those that make it quicker.
    """
    with (
        _failing_for(model),
        nullcontext(model) if isinstance(model, str) else catalogue.on_trial(model) as name,
    ):
        if problem := catalogue.problem(catalogue.name_of(name)):
            raise CurvedeskError(problem)
        spec = catalogue.with_settings(name, settings)
        needed = catalogue.build(spec).days_needed
        enough = max(needed, SHORTEST_HISTORY) + SPARE_DAYS
        _check_settings(spec)
        with stored(POWER, enough) as market:
            forecaster = _forecaster(market, spec, [NOON, EVENING])
            run = forecaster.run(forecaster.case(DAY))
            _check_valid(run)
            _check_has_range(run.forecast)
            _check_repeatable(forecaster, run)
            _check_slot_by_itself(_forecaster(market, spec, [EVENING]), run)
            if catalogue.build(spec).without_books() is not None:
                with _when("With only prices"):
                    forecaster = _forecaster(market, spec, [NOON, EVENING], without_books=True)
                    _check_valid(forecaster.run(forecaster.case(DAY)))
        with stored(different_from(DAY, POWER), enough) as market:
            _check_blind_to_later_days(_forecaster(market, spec, [NOON, EVENING]), run)
        with stored(with_gaps(GAS), 2 * enough - 20) as market, _when("With gaps, 3 days ahead"):
            forecaster = _forecaster(market, spec)
            _check_valid(forecaster.run(forecaster.case(market.last_day, horizon=3)))
        with stored(GAS, needed) as market, _when(f"With only its days_needed, {needed}"):
            forecaster = _forecaster(market, spec)
            _check_valid(forecaster.run(forecaster.case(LAST + timedelta(1))))


@contextmanager
def _failing_for(model: object) -> Iterator[None]:
    try:
        yield
    except (AssertionError, CurvedeskError) as error:
        name = getattr(model, "__name__", model)
        raise AssertionError(f"{name} breaks the contract. {error}") from error


@contextmanager
def _when(circumstance: str) -> Iterator[None]:
    try:
        yield
    except (AssertionError, CurvedeskError) as error:
        raise AssertionError(f"{circumstance}: {error}") from error


def _require(holds: object, fault: str) -> None:
    """Unlike `assert`, this also runs under `python -O`."""
    if not holds:
        raise AssertionError(fault)


def _forecaster(
    market: Snapshot,
    spec: str,
    minutes: Sequence[int] | None = None,
    *,
    without_books: bool = False,
) -> Forecaster:
    """One that holds a built-in model to the same rules as any other."""
    forecaster = Forecaster(market, spec, minutes, without_books=without_books)
    if (name := catalogue.name_of(spec)) in catalogue.CATALOGUE:
        forecaster.model = guarded(forecaster.model, Owner(name, module="curvedesk"))
    forecaster.model = watched(forecaster.model)
    return forecaster


def _check_settings(spec: str) -> None:
    for setting in catalogue.settings(catalogue.name_of(spec)):
        _require(setting.help.endswith("."), f"Explain the setting {setting.name} in a sentence.")
        setting.read(setting.default)
    changed = catalogue.with_settings(spec, {"window": 200})
    _require(
        catalogue.build(changed).window == 200 and catalogue.with_settings(changed) == changed,
        "Its settings change when they are written out and read back.",
    )


def _check_valid(run: Run) -> None:
    forecast, market = run.forecast, run.history.market
    floor, cap = market.bounds
    for prices in (forecast.price, forecast.price_paths):
        _require(prices.shape[-1:] == (len(run.history.slots),), "It needs a price for each slot.")
        _require(((floor <= prices) & (prices <= cap)).all(), "A price passes the floor or cap.")
    if forecast.supply is None or forecast.demand is None:
        return
    centre = (forecast.supply, forecast.demand, forecast.price)
    slots = np.arange(len(forecast.price))
    paths = [(*exact_paths(forecast, slots), forecast.price_paths)] if forecast.paths else []
    for (supply, demand, price), slack in zip([centre, *paths], (1e-3, 1e-2), strict=False):
        _require((np.diff(supply, prepend=0) >= 0).all(), "Supply is negative, or falls.")
        _require((np.diff(demand, append=0) <= 0).all(), "Demand is negative, or rises.")
        crossing = clear(Curves.from_grid(forecast.grid, supply, demand), market).price
        _require(np.allclose(crossing, price, atol=slack), "The curves do not cross at the price.")


def _check_has_range(forecast: Forecast) -> None:
    paths = forecast.price_paths
    _require(
        len(paths) >= FEWEST_ERRORS and np.ptp(paths, axis=0).min() > 0,
        "Its price has no range: it failed on the days before, or all of its paths are the same.",
    )


def _check_repeatable(forecaster: Forecaster, run: Run) -> None:
    """Two fits agree, and a fit remembers nothing of what it was asked before."""
    history = run.history
    earlier = history.until(len(history) - SPARE_DAYS + 1)
    # Outside `numerics`, no part of the second fit can come from the cache.
    fit, again = forecaster.model.fit(history), forecaster.model.fit(history)
    first = centre_of(fit.predict(history), history)
    _require(
        _are_equal(first, centre_of(again.predict(history), history)),
        "It is not repeatable: two fits to the same history differ. Seed its random numbers.",
    )
    with _when("Asked about an earlier day than it was fitted to"):
        centre_of(fit.predict(earlier), earlier)
    fit.evidence(history, history.slots[-1])
    _require(
        _are_equal(first, centre_of(fit.predict(history), history)),
        "It is not repeatable: a fit answers differently each time. Keep no state in predict.",
    )


def _check_slot_by_itself(alone: Forecaster, both: Run) -> None:
    found = _parts(alone.centre(alone.case(DAY)).centre)
    for one, two in zip(found, _parts(both.forecast), strict=True):
        _require(
            np.abs(one[0] - two[-1]).max() <= ROUNDING * np.abs(two).max(),
            "A slot's forecast depends on which other slots are asked for.",
        )


def _check_blind_to_later_days(altered: Forecaster, first: Run) -> None:
    with _when("With only later days changed"):
        second = altered.run(altered.case(DAY)).forecast
    _require(
        _are_equal(first.forecast, second)
        and np.array_equal(first.forecast.price_paths, second.price_paths),
        "Its forecast changed with the days after its history, so it peeks at them, or it keeps "
        "state from one forecast to the next.",
    )


def _parts(found: Centre | Forecast) -> list[Floats]:
    return [part for part in (found.price, found.supply, found.demand) if part is not None]


def _are_equal(one: Centre | Forecast, other: Centre | Forecast) -> bool:
    pairs = zip(
        [*_parts(one), *(one.paths or ())], [*_parts(other), *(other.paths or ())], strict=True
    )
    return all(np.array_equal(*pair) for pair in pairs)
