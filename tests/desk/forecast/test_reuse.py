"""Work that is carried from day to day, or shared between threads, changes no forecast."""

from datetime import timedelta

import numpy as np
from markets import LAST, copy_of, simulated

from curvedesk.desk.forecast import forecaster as module
from curvedesk.desk.forecast.forecaster import Forecaster


def test_a_record_that_grows_day_by_day_is_the_one_made_afresh():
    hole = np.datetime64(LAST - timedelta(4))
    market = copy_of(
        simulated("power", 24), "holes", keep=lambda days, periods: (days != hole) | (periods > 3)
    )
    spec = "naive:window=9:refit=4"
    walking = Forecaster(market, spec)
    for day in market.days[-9:]:
        run = walking.run(walking.case(day))
        fresh = Forecaster(market, spec).run(run.case)
        for found, expected in zip(run.forecast.paths, fresh.forecast.paths, strict=True):
            np.testing.assert_array_equal(found, expected)
        # Naive forecasts each day by the one before, and a hole repeats its latest forecast.
        record, whole = run.record, run.record.observed
        assert record.days[-1] == np.datetime64(day - timedelta(1))
        before = run.history.price[record.rows[:-1]]
        np.testing.assert_allclose(record.price[1:][whole[1:]], before[whole[1:]])
        np.testing.assert_array_equal(record.actual_supply, run.history.supply[record.rows])
    assert not whole.all()


def test_threads_give_the_same_forecast(monkeypatch):
    market, found, used = simulated("gas", 22), [], []
    monkeypatch.setattr(module, "cores", lambda: 4)
    real = module.on_threads
    monkeypatch.setattr(module, "on_threads", lambda *call: used.append(call[2]) or real(*call))
    for jobs in "13":
        monkeypatch.setenv("CURVEDESK_JOBS", jobs)
        forecaster = Forecaster(copy_of(market, f"jobs-{jobs}"), "auto:refit=5")
        found.append(forecaster.run(forecaster.case(LAST)).forecast.price_paths)
    assert used == [1, 3] and len(found[0]) > 10
    np.testing.assert_array_equal(*found)
