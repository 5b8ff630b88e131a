import io
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from markets import LAST, copy_of, simulated

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.runtime import progress
from curvedesk.desk import api, workspace
from curvedesk.desk.evaluation import backtest, comparison
from curvedesk.desk.evaluation.record import recent_record
from curvedesk.desk.jobs import parts
from curvedesk.models.families.concurrent import Concurrent

FIRST = LAST - timedelta(29)


def test_naive_scores_match_a_direct_computation():
    market = simulated("gas", 90)
    found = api.backtest("gas", FIRST, LAST, ["naive-week", "naive"], price_range=(4, 9))
    board, cleared = found.leaderboard.set_index("model"), api.prices("gas")
    for name, lag in (("naive", 1), ("naive-week", 7)):
        miss = cleared["price"].diff(lag)[-30:]
        assert board["mae"][name] == pytest.approx(miss.abs().mean())
        assert board["rmse"][name] == pytest.approx(np.sqrt((miss**2).mean()))
        assert board["quantity_mae"][name] == pytest.approx(
            cleared["quantity"].diff(lag)[-30:].abs().mean()
        )
    assert board["relative_mae"]["naive"] == 1 and board["mae"].is_monotonic_increasing
    supply = np.array(
        [market.book(day, 1).supply_at(np.linspace(4, 9, 60)) for day in market.days[-31:]]
    )
    assert board["supply_l1"]["naive"] == pytest.approx(
        np.abs(np.diff(supply, axis=0)).mean(), rel=0.1
    )
    own = found.prices[found.prices["model"] == "naive"]
    assert (
        board["coverage_80"]["naive"] == own["actual_price"].between(own["q10"], own["q90"]).mean()
    )
    assert found.verdict.startswith(f"On 30 days of simulated data, {board.index[0]} is best")


@pytest.mark.parametrize("horizon", [1, 5])
def test_a_row_equals_the_forecast_made_at_the_time(horizon):
    simulated(days=60)
    rows = api.backtest("power", LAST, LAST, ["auto"], periods=[8, 19], horizon=horizon).prices
    forecast = api.forecast("power", LAST, periods=[8, 19], horizon=horizon)
    assert rows.loc[:, "period":"q95"].to_numpy() == pytest.approx(
        forecast.loc[:, "period":].to_numpy()
    )


def test_multiplying_later_data_by_ten_changes_no_earlier_row():
    market, cut = simulated("power", 70), LAST - timedelta(9)
    copy_of(market, "altered", scale_after=cut)
    models = ["auto", "concurrent:window=0", "m2-bfar", "lear", "fes:refit=3"]
    plain, altered = (
        api.backtest(n, LAST - timedelta(16), LAST, models, periods=[13])
        for n in ("power", "altered")
    )
    for a, b in ((plain.prices, altered.prices), (plain.curves(), altered.curves())):
        pd.testing.assert_frame_equal(
            *(t[t["date"].dt.date <= cut].reset_index(drop=True) for t in (a, b)), check_exact=True
        )
        assert not a.equals(b)


def test_a_model_fails_by_day_and_the_rest_are_compared_on_shared_days(monkeypatch):
    simulated("gas", 40)
    fit = Concurrent.fit

    def flaky(model, history):
        if len(history) % 2:
            raise np.linalg.LinAlgError("singular")
        return fit(model, history)

    monkeypatch.setattr(Concurrent, "fit", flaky)
    found = api.backtest("gas", FIRST, LAST, ["concurrent:refit=1", "naive", "ar:order=28"])
    board = found.leaderboard.set_index("model")
    assert board["failed_days"].to_dict() == {
        "concurrent:refit=1": 15,
        "naive": 0,
        "ar:order=28": 30,
    }
    assert board["days"].to_dict() == {"concurrent:refit=1": 15, "naive": 15, "ar:order=28": 0}
    assert "singular" in found.failures["reason"][0]
    with pytest.raises(CurvedeskError, match=r"No day could be scored.*needs 63 days"):
        api.backtest("gas", FIRST, LAST, ["ar:order=28"])


def test_an_interrupted_run_resumes_and_a_new_day_costs_one_day(monkeypatch):
    simulated("gas", 90)
    made, real = [], backtest.make_forecast
    monkeypatch.setattr(
        backtest,
        "make_forecast",
        lambda *call, **how: made.append(call[1].day) or real(*call, **how),
    )

    def interrupt(label, done, _total):
        if label in {"Drawing fans", "Backtesting naive"} and done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), progress.listening(interrupt):
        api.backtest("gas", FIRST, LAST - timedelta(1), ["naive"])
    assert 0 < len(made) < 29
    api.backtest("gas", FIRST, LAST - timedelta(1), ["naive"])
    assert len(made) == 29
    api.backtest("gas", FIRST, LAST, ["naive"])
    assert made[29:] == [LAST]


def test_workers_give_the_same_rows_as_one_process(monkeypatch, home):
    market = simulated("gas", 90)
    alone = api.backtest("gas", FIRST, LAST, ["concurrent"]).prices
    monkeypatch.setenv("CURVEDESK_HOME", str(home.with_name("other")))
    monkeypatch.setenv("CURVEDESK_JOBS", "2")
    monkeypatch.setattr(parts, "WORTH_WORKERS_SECONDS", -1)
    monkeypatch.setattr(backtest, "make_forecast", lambda *_, **__: pytest.fail("not on a worker"))
    copy_of(market, "gas")
    pd.testing.assert_frame_equal(api.backtest("gas", FIRST, LAST, ["concurrent"]).prices, alone)


def test_the_command_writes_its_files_and_gives_the_screens_numbers(command, tmp_path):
    simulated("power", 40)
    code, out, err = command(
        "backtest",
        "--market",
        "power",
        "--from",
        LAST - timedelta(9),
        "--to",
        LAST,
        "--models",
        "fes,arx",
        "--periods",
        "1,19-20",
        "--curves",
        "--out",
        tmp_path / "run",
    )
    assert code == 0 and "is best" in err
    prices, curves = (
        pd.read_csv(tmp_path / "run/prices.csv"),
        pd.read_parquet(tmp_path / "run/curves.parquet"),
    )
    assert (
        ",".join(prices) == "model,date,period,price,quantity,q05,q10,q25,q50,q75,q90,q95,"
        "actual_price,actual_quantity"
    )
    assert prices.groupby("model").size().to_dict() == {"arx": 30, "fes": 30}
    assert ",".join(curves) == "model,date,period,price,supply,demand" and set(curves["model"]) == {
        "fes"
    }
    last = curves[(curves["date"] == LAST) & (curves["period"] == 20)]
    crossing = np.interp(0, last["supply"] - last["demand"], last["price"])
    assert crossing == pytest.approx(prices[prices["model"] == "fes"]["price"].iloc[-1], abs=1e-3)
    screen = comparison.compare("power", LAST - timedelta(9), LAST, ["fes", "arx"], [1, 19, 20])
    assert pd.read_csv(io.StringIO(out))["mae"].tolist() == pytest.approx(
        screen.leaderboard["mae"].tolist(), abs=1e-6
    )


def test_the_recent_record_covers_the_thirty_days_before():
    simulated("gas", 60)
    record = recent_record("gas", LAST + timedelta(1), "naive", None)
    assert (
        record.error
        == record.naive_error
        == pytest.approx(api.prices("gas")["price"].diff()[-30:].abs().mean())
    )
    assert recent_record("gas", workspace.open_market("gas").first_day, "naive", None) is None
