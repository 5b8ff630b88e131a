from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from markets import LAST, copy_of, simulated

from curvedesk.data.books import step_columns, to_steps
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.simulate import SIMULATIONS
from curvedesk.desk import api, workspace
from curvedesk.desk.cache import lookup_only
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.models.families.concurrent import Concurrent

NEXT = LAST + timedelta(1)


def cleared(market, day):
    return api.prices(market, day, day)["price"].to_numpy()


def test_naive_repeats_the_exact_price_and_has_an_ordered_fan():
    simulated()
    table = api.forecast("power", model="naive")
    assert (table["date"] == pd.Timestamp(NEXT)).all()
    assert table["price"].tolist() == cleared("power", LAST).tolist()
    assert (np.diff(table.loc[:, "q05":"q95"], axis=1) >= 0).all()
    assert "power is simulated data." in table.attrs["notes"]


@pytest.mark.parametrize(("day", "count"), [(date(2024, 3, 31), 23), (date(2024, 10, 27), 25)])
def test_periods_are_matched_by_the_clock_across_a_clock_change(day, count):
    simulated(days=12, last=day + timedelta(1))
    before, on = cleared("power", day - timedelta(1)), cleared("power", day)
    forecast = api.forecast("power", day, "naive")["price"].to_numpy()
    assert len(forecast) == count and (forecast[-20:] == before[-20:]).all()
    after = api.forecast("power", day + timedelta(1), "naive")["price"].to_numpy()
    assert len(after) == 24 and (after[-20:] == on[-20:]).all() and (after[:2] == on[:2]).all()


def test_a_week_ago_is_the_same_weekday_despite_gaps():
    missing = np.array([NEXT - timedelta(n) for n in (3, 7)], dtype="datetime64[D]")
    copy_of(simulated("gas"), "gaps", keep=lambda days, _: ~np.isin(days, missing))
    assert api.forecast("gaps", model="naive-week")["price"][0] == cleared(
        "gas", NEXT - timedelta(14)
    )
    assert "Days without any auction: 2." in api.prices("gaps").attrs["notes"]


def test_forecasts_go_on_when_hours_turn_into_quarter_hours():
    hours = simulated(days=50)
    with workspace.user_store().edit("power") as edit:
        for steps in hours.steps(LAST - timedelta(2), LAST):
            days, periods, *values = step_columns(steps)
            late = np.flatnonzero(days >= np.datetime64(LAST - timedelta(2))).repeat(4)
            quarters = 4 * periods[late] - np.arange(len(late)) % 4
            edit.put_steps(to_steps(days[late], quarters, *(v[late] for v in values)), 96)
    copy_of(hours, "hours")
    for day in (LAST - timedelta(2), NEXT):
        found, hourly = (api.forecast(name, day, "concurrent") for name in ("power", "hours"))
        assert found["period"].tolist() == list(range(1, 97)) and found["q05"].notna().all()
        assert found["quantity"].to_numpy() == pytest.approx(hourly["quantity"].repeat(4), rel=0.01)


def test_a_period_that_is_never_traded_is_left_out_and_named():
    copy_of(simulated(days=30), "part", keep=lambda _, periods: periods != 3)
    table = api.forecast("part", model="concurrent")
    assert 3 not in table["period"].tolist() and len(table) == 23
    assert "Too little history to forecast period 3." in table.attrs["notes"]


def test_the_fan_widens_with_the_days_since_the_last_auction():
    simulated("gas", 200)
    near, far = (api.forecast("gas", LAST + timedelta(n), "naive") for n in (1, 12))
    assert (far["q95"] - far["q05"])[0] > (near["q95"] - near["q05"])[0]
    with pytest.raises(CurvedeskError, match="reach 14 days ahead"):
        api.forecast("gas", LAST + timedelta(15))


def test_two_days_of_history_give_a_forecast_and_say_why_there_is_no_fan():
    simulated("gas", 2)
    table = api.forecast("gas", model="naive")
    assert table["price"].notna().all() and table["q50"].isna().all()
    assert any("No range yet" in note for note in table.attrs["notes"])


def test_a_new_day_costs_one_prediction_and_leaves_old_forecasts_cached(monkeypatch):
    simulated("gas", 150, last=LAST - timedelta(1))
    old = api.forecast("gas", model="concurrent")
    with workspace.user_store().edit("gas") as edit:
        market = edit.market
        SIMULATIONS["sim-gas"].write(edit, LAST, LAST)
        edit.market = market
    monkeypatch.setattr(Concurrent, "fit", lambda *_: pytest.fail("refitted"))
    with lookup_only():
        pd.testing.assert_frame_equal(api.forecast("gas", LAST, "concurrent"), old)
    assert len(api.forecast("gas", model="concurrent")) == 1


def test_a_change_of_price_level_forces_a_refit():
    market = simulated("gas", 100)
    with workspace.user_store().edit("tenfold") as edit:
        for steps in market.steps():
            days, periods, price, *sizes = step_columns(steps)
            price = np.where(days >= np.datetime64(LAST - timedelta(1)), 10 * price, price)
            edit.put_steps(to_steps(days, periods, price, *sizes), 1)
    usual, shifted = (Forecaster(workspace.open_market(n), "naive") for n in ("gas", "tenfold"))
    assert (
        usual.trained_until(usual.case(NEXT))
        < LAST - timedelta(1)
        <= shifted.trained_until(shifted.case(NEXT))
    )
    assert api.forecast("tenfold", model="naive")["price"][0] == cleared("tenfold", LAST)


def drop_covariates_after(day):
    with workspace.user_store().edit("gas") as edit:
        table = edit.snapshot().table("covariates")
        edit.set_table("covariates", table[table["date"].dt.date <= day])


def test_without_tomorrows_covariates_the_forecast_goes_on_and_says_so():
    simulated("gas", 120)
    drop_covariates_after(LAST)
    table = api.forecast("gas", model="concurrent")
    assert any("without temperature_c" in note for note in table.attrs["notes"])
    assert table["price"][0] == api.forecast("gas", model="concurrent:covariates=false")["price"][0]


def test_a_typed_covariate_is_used_and_colder_is_dearer():
    simulated("gas", 200)
    drop_covariates_after(LAST)
    cold, warm = (
        api.forecast("gas", model="concurrent", covariates={"temperature_c": t}) for t in (14, 26)
    )
    assert cold["price"][0] > warm["price"][0]
    assert not any("without" in note for note in cold.attrs["notes"])
    with pytest.raises(CurvedeskError, match="This market has: temperature_c"):
        api.forecast("gas", model="concurrent", covariates={"wind": 1})


def test_a_covariate_known_only_afterwards_is_used_with_a_lag():
    simulated("gas", 120)
    with workspace.user_store().edit("gas") as edit:
        edit.notes["covariates"] = {"temperature_c": "after"}
    whole = api.forecast("gas", model="concurrent")
    drop_covariates_after(LAST - timedelta(1))
    pd.testing.assert_frame_equal(api.forecast("gas", model="concurrent"), whole)
    assert whole["price"][0] != api.forecast("gas", model="concurrent:covariates=false")["price"][0]


def test_the_curves_cross_at_the_forecast_price():
    simulated("gas")
    curves = api.forecast_curves("gas")
    crossing = np.interp(0, curves["supply"] - curves["demand"], curves["price"])
    assert crossing == pytest.approx(api.forecast("gas")["price"][0], abs=1e-3)
    assert (curves["supply_q05"] <= curves["supply_q95"]).all()
