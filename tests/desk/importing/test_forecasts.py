"""Other people's forecasts: from their files to the leaderboard."""

import io
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from curvedesk.data.errors import CurvedeskError
from curvedesk.desk import api, workspace
from curvedesk.desk.changes.history import history
from curvedesk.desk.changes.removal import remove
from curvedesk.desk.changes.undoing import undo
from curvedesk.desk.importing import uploads
from curvedesk.desk.importing.forecasts import held

# Ten days on Rome's clock, of which 27 October has 25 hours.
TIMES = pd.date_range("2024-10-22", "2024-10-31 23:00", freq="h", tz="Europe/Rome")
FIRST, LAST, LONG_DAY = date(2024, 10, 24), date(2024, 10, 31), date(2024, 10, 27)
REAL, NOISE, MORE_NOISE = np.random.default_rng(0).normal(0, 10, (3, len(TIMES))).round(2)
REAL = REAL + 80
GOOD, POOR = (REAL + NOISE).round(2), (REAL + 4 * MORE_NOISE).round(2)
SCORED = TIMES.date >= FIRST


@pytest.fixture
def put(tmp_path):
    """Import columns as forecasts into the market `m`, which has the real prices."""

    def run(table, name=None, file="vendor.csv", market="m", times=TIMES, **options):
        local = {"time": times.strftime("%Y-%m-%d %H:%M")} if times is not None else {}
        pd.DataFrame(local | table).to_csv(tmp_path / file, index=False)
        options = {"kind": "forecasts", "name": name} | options
        return api.import_files(tmp_path / file, market, **options)

    run({"price": REAL}, file="real.csv", kind=None, timezone="Europe/Rome", price_unit="EUR/MWh")
    return run


def stored(name, zone="", market="m", column="price"):
    rows = workspace.open_market(market).table("forecasts")
    return rows[(rows["name"] == name) & (rows["zone"] == zone)][column].to_numpy()


def test_a_name_takes_its_column_and_doubt_gets_a_question(put):
    table = {"Real price": REAL, "Acme 1": POOR, "Acme mix (EUR/MWh)": GOOD, "load (MW)": REAL}
    with pytest.raises(CurvedeskError, match=r"'Acme 1', 'Acme mix .*' could each.*--column"):
        put(table, "Acme")
    put(table, "Acme", columns={"price": "Acme 1"})
    put(table, "acme mix")  # The column picked for another name is not remembered for this one.
    put(table, "Acme")
    put({"actual": REAL, "theirs": GOOD}, "Lone")
    assert stored("Acme") == pytest.approx(POOR)
    assert stored("acme mix") == pytest.approx(GOOD) and stored("Lone") == pytest.approx(GOOD)
    refused = [
        ({"price": REAL, "forecast": GOOD}, "X", {}, "could each be"),
        ({"actual": REAL}, "X", {}, "no price forecast was found"),
        ({"price": GOOD}, None, {}, "need a name"),
        ({"price": GOOD}, " ", {}, "cannot name"),
        ({"price": GOOD}, "X", {"kind": "prices"}, "Only forecasts take --name"),
        ({"price": GOOD}, "X", {"market": "typo"}, "no prices or bids"),
        ({"price [USD/MWh]": GOOD}, "X", {}, "but the market is in EUR/MWh"),
        ({"issued": TIMES, "price": GOOD}, "X", {"times": None}, "when the forecast was made"),
        ({"for": TIMES.date + timedelta(1), "price": GOOD}, "X", {}, "when the forecast was made"),
        ({"X": "", "other": GOOD}, "X", {}, "is empty"),
        ({"time": ["2199-01-01 01:00"], "price": [5]}, "X", {"times": None}, "in the future"),
    ]
    for columns, name, options, message in refused:
        with pytest.raises(CurvedeskError, match=message):
            put(columns, name, **options)


def test_forecasts_and_official_prices_with_the_same_columns_stay_apart(put):
    put({"price": GOOD / 10}, "V", file="vendor-01.csv", price_unit="ct/kWh")
    assert stored("V") == pytest.approx(GOOD)
    with pytest.raises(CurvedeskError, match="was imported as forecasts"):
        put({"price": GOOD / 10}, file="vendor-02.csv", kind=None)
    put({"price": REAL}, file="real-02.csv", kind=None)
    assert workspace.open_market("m").table("prices")["price"].to_numpy() == pytest.approx(REAL)
    assert "times the real price" in str(put({"price": GOOD / 10}, "W"))


def test_they_are_scored_on_the_days_they_share_whatever_their_names(put, command, tmp_path):
    names = ["=SUM(1,2): best, <b>ever</b>", "naive"]
    put({"price": GOOD, "P90": GOOD + 13, "p10": GOOD - 13}, names[0])
    assert "'imported:naive'" in str(put({"price": POOR[SCORED]}, "naive", times=TIMES[SCORED]))
    days = ("--market", "m", "--from", FIRST - timedelta(1), "--to", LAST, "--out", tmp_path)
    code, out, said = command("backtest", *days, "--model", f"imported:naive,{names[0]},naive")
    board = pd.read_csv(io.StringIO(out)).set_index("model")
    assert code == 0 and list(board.index) == [f"'{names[0]}", "naive", "imported:naive"]
    errors = [np.abs(forecast - REAL)[SCORED].mean() for forecast in (GOOD, POOR)]
    assert board["mae"].iloc[[0, 2]].tolist() == pytest.approx(errors, abs=1e-6)
    assert board["coverage_80"].iloc[0] == pytest.approx(np.mean(abs(NOISE[SCORED]) <= 13), 1e-5)
    assert board[["coverage_90", "pinball"]].iloc[0].isna().all()
    assert board["in_best_set"].iloc[0] and not board["in_best_set"].iloc[2]
    assert "8 of the 9 asked for" in said and "picked the best of 3" in said
    assert "Warning" not in said and "193 auctions on 8 days" in said

    put({"price": REAL}, names[0])
    found = api.backtest("m", FIRST, LAST, [names[0], "naive"])
    assert found.leaderboard["mae"][0] == 0 and "all but equals the real price" in found.verdict
    assert "go by imported:naive" in " ".join(found.leaderboard.attrs["notes"])
    with pytest.raises(CurvedeskError, match=r"Unknown model 'acme'.*'imported:naive'"):
        api.backtest("m", FIRST, LAST, ["acme"])
    with pytest.raises(CurvedeskError, match="run from 2024-10-24 to 2024-10-31"):
        api.backtest("m", "2024-10-23", "2024-10-23", ["imported:naive"])


def test_a_narrow_range_and_a_copy_are_called_out(put):
    assert "all but equals the real price" in str(put({"price": REAL}, "Copy"))
    for name, half in (("narrow", 4), ("sound", 16.5)):
        report = put({"price": GOOD, "q05": GOOD + half, "q95": GOOD - half}, name)
        assert "rising order" in str(report) and "all but equals" not in str(report)
    notes = api.backtest("m", FIRST, LAST, "narrow,sound").leaderboard.attrs["notes"]
    assert ["range of narrow held only" in note for note in notes] == [True]


def test_other_periods_and_clocks_are_fitted_to_the_markets(put):
    quarters = pd.date_range(TIMES[0], periods=4 * len(TIMES), freq="15min")
    values = GOOD.repeat(4) + np.tile([-3, 1, 1, 1], len(TIMES))
    assert "will be averaged" in str(put({"price": values}, "fine", times=quarters))
    put({"time": TIMES.tz_convert("UTC"), "price": GOOD}, "utc", times=None)
    put({"price": np.repeat(REAL, 4)}, market="q", times=quarters, kind="prices")
    put({"price": GOOD}, "coarse", market="q")
    put({"price": REAL[:24]}, market="open", times=TIMES[:24], kind="prices")
    report = put({"time": TIMES, "price": GOOD}, "V", market="open", times=None)
    assert "time zone was never given" in str(report) and report.market.timezone == "UTC"
    for market, name, repeats in (("m", "fine", 1), ("m", "utc", 1), ("q", "coarse", 4)):
        found = held.on_periods(workspace.open_market(market), name, LONG_DAY)[:, 0]
        assert found == pytest.approx(GOOD[TIMES.date == LONG_DAY].repeat(repeats))


def test_a_row_a_day_is_read_and_previewed(put):
    rows = pd.DataFrame(GOOD[:48].reshape(2, 24), columns=range(1, 25))
    put({"date": ["2024-10-22", "2024-10-23"], **rows}, "wide", times=None)
    assert stored("wide") == pytest.approx(GOOD[:48])
    token = uploads.save_upload([("v.csv", b"time,price,mine\n2024-10-22 01:00,1,2\n")])
    preview = uploads.preview_upload(token, "m", {"kind": "forecasts", "name": "mine"})
    assert preview.roles["price"] == "mine" and preview.report.changes["forecasts"].added == 1


def test_zones_history_removal_and_export(put, command, tmp_path):
    zones = {"system price": REAL, "price north": REAL + 1, "price south": REAL - 1}
    for market in ("z", "copy"):
        put(zones, file="zones.csv", market=market, kind="prices", timezone="Europe/Rome")
    put({"north": GOOD, "south": POOR}, "wide", market="z")
    put({"price": GOOD, "q50": POOR}, "=one", market="z", zone="South")
    put({"price": POOR}, "=one", market="z")  # The zone is not remembered.
    assert stored("wide", "south", "z") == pytest.approx(POOR)
    assert stored("=one", "south", "z") == pytest.approx(GOOD)
    assert stored("=one", "", "z") == pytest.approx(POOR)
    for columns, zone in (({}, "east"), ({"zone": "north"}, "south"), ({"zone": "east"}, None)):
        with pytest.raises(CurvedeskError, match=r"east|north"):
            put({"price": GOOD, **columns}, "X", market="z", zone=zone)
    board = api.backtest("z", LAST, LAST, ["wide"], zone="north").leaderboard
    assert board["mae"][0] == pytest.approx(np.abs(GOOD - REAL - 1)[-24:].mean())
    with pytest.raises(CurvedeskError, match="only for north, south"):
        api.backtest("z", LAST, LAST, ["wide"])

    before, file = workspace.open_market("z").table("forecasts"), tmp_path / "out.csv"
    assert command("export", "--market", "z", "--as", "forecasts", "--out", file)[0] == 0
    assert ",'=one," in file.read_text()
    api.import_files(file, "copy", kind="forecasts")
    pd.testing.assert_frame_equal(workspace.open_market("copy").table("forecasts"), before)

    assert history("z")["kind"].iloc[-1] == "forecasts"
    remove("z", "2024-01-01", LAST, "forecasts", name="WIDE")
    assert {*workspace.open_market("z").table("forecasts")["name"]} == {"=one"}
    undo("z")
    pd.testing.assert_frame_equal(workspace.open_market("z").table("forecasts"), before)


def test_they_move_with_the_markets_unit(put):
    put({"price (ct/kWh)": REAL / 10}, market="u", kind="prices", timezone="Europe/Rome")
    put({"price (EUR/MWh)": GOOD, "q95": GOOD + 5}, "V", market="u")
    assert stored("V", market="u") == pytest.approx(GOOD / 10)
    put({"price (EUR/MWh)": REAL}, market="u", kind="prices")
    assert stored("V", market="u", column="q95") == pytest.approx(GOOD + 5)


def test_the_open_benchmarks_ensembles_score_their_published_figures(reference, tmp_path):
    file, names = reference / "epf" / "DE-published.csv.gz", ["LEAR Ensemble", "DNN Ensemble"]
    prices = pd.read_csv(file.with_name("DE-prices.csv.gz")).query("time >= '2015-12-27'")
    prices.to_csv(tmp_path / "prices.csv", index=False)
    api.import_files(tmp_path / "prices.csv", "de", timezone="UTC")
    for name in names:
        assert "Warning" not in str(api.import_files(file, "de", kind="forecasts", name=name))
    board = api.backtest("de", "2016-01-04", "2017-12-31", names).leaderboard.set_index("model")
    assert board["mae"][names].round(3).tolist() == [3.609, 3.413] and (board["days"] == 728).all()
