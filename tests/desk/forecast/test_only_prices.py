"""Markets and zones with only prices, and prices that reach further than the books."""

import io
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from markets import LAST, copy_of, simulated

from curvedesk.data.errors import CurvedeskError
from curvedesk.desk import api, workspace
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.desk.forecast.forecasting import day_forecast
from curvedesk.desk.review.day import review
from curvedesk.desk.zones.outlook import outlook
from curvedesk.models.families.naive import Naive

DAYS = 50
FIRST, NEXT = LAST - timedelta(DAYS - 1), LAST + timedelta(1)
BATTERY = {"power": 1, "energy": 1, "efficiency": 1, "wear": 1}


def hourly(days=DAYS, last=LAST):
    """Prices with a dip at 04:00 and a peak at 18:00, around a level that wanders."""
    times = pd.date_range(last - timedelta(days - 1), periods=24 * days, freq="h")
    level = 50 + np.random.default_rng(0).normal(0, 3, days).repeat(24)
    shape = np.select([times.hour == 4, times.hour == 18], [-20, 30])
    return pd.DataFrame({"time": times, "price": (level + shape).round(2)})


@pytest.fixture
def store(tmp_path, command):
    def imported(table, market="m", *options):
        table.to_csv(path := tmp_path / "prices.csv", index=False)
        code, _, said = command(
            "import",
            path,
            "--market",
            market,
            "--timezone",
            "UTC",
            "--price-unit",
            "EUR/MWh",
            *options,
        )
        assert code == 0, said
        return said

    return imported


def table_of(command, *words):
    code, printed, said = command(*words)
    assert code == 0, said
    return pd.read_csv(io.StringIO(printed))


def test_a_price_table_is_enough_to_forecast_review_backtest_and_publish(store, command):
    store(prices := hourly())
    real = prices["price"].to_numpy().reshape(DAYS, 24)
    naive = ("--market", "m", "--model", "naive")
    assert (
        table_of(command, "prices", "--market", "m")["price"].tolist() == prices["price"].tolist()
    )
    assert table_of(command, "markets")["days"].tolist() == [DAYS]

    forecast = table_of(command, "forecast", *naive)
    assert set(forecast["date"]) == {str(NEXT)} and forecast["quantity"].isna().all()
    assert forecast["price"].tolist() == real[-1].tolist()
    assert (forecast["q05"] < forecast["price"]).all() and (
        forecast["price"] < forecast["q95"]
    ).all()

    scores = api.backtest("m", LAST - timedelta(9), LAST, ["naive"]).leaderboard
    assert scores["mae"][0] == pytest.approx(np.abs(np.diff(real[-11:], axis=0)).mean(), abs=1e-4)

    found = review("m", None, None, "naive")
    assert found.book is None and found.past.books is None
    assert found.table["change"].to_numpy() == pytest.approx(real[-1] - real[-2])

    table_of(command, "publish", *naive)
    store(hourly(1, NEXT))
    kept = table_of(command, "forecast", "--market", "m", "--date", NEXT, "--published")
    assert kept["price"].tolist() == forecast["price"].tolist()
    assert review("m", None, None, "naive").source.word == "published"


def test_what_needs_bids_says_so(store, command):
    store(hourly())
    bid = ("--side", "buy", "--quantity", 1)
    for words in (
        ("whatif", *bid, "--price", 60, "--period", 1),
        ("whatif", *bid, "--price", 60, "--actual"),
        ("suggest", *bid, "--value", 60),
        ("suggest", *bid, "--value", 60, "--from", FIRST, "--to", LAST),
        ("forecast", "--model", "far"),
    ):
        code, printed, said = command(*words, "--market", "m")
        assert (code, printed) == (1, "") and "needs bids, and m has only prices" in said, words
    with pytest.raises(CurvedeskError, match="Curves need bids"):
        api.forecast_curves("m", model="naive")
    assert "has no bids" in command("export", "--market", "m", "--as", "bids")[2]


def test_a_battery_is_planned_and_settled_at_the_official_prices(store):
    store(hourly())
    orders = api.storage("m", BATTERY, model="naive")
    assert orders[["period", "side"]].to_numpy().tolist() == [[5, "buy"], [19, "sell"]]
    replayed = api.replay_storage("m", BATTERY, LAST - timedelta(2), LAST, model="naive")
    assert replayed["profit"].to_numpy() == pytest.approx(3 * (50 - 1))
    assert any("settled at the official price" in note for note in replayed.attrs["notes"])


def test_each_zone_is_forecast_from_its_own_prices(store, command):
    north = hourly().assign(zone="north")
    store(
        pd.concat([north, north.assign(zone="south", price=north["price"] + 7)]),
        "m",
        "--zone",
        "each",
    )
    assert table_of(command, "zones", "--market", "m")["auctions"].tolist() == [24 * DAYS] * 2
    prices = outlook("m", None, "naive").prices()
    assert (prices["south"] - prices["north"]).to_numpy() == pytest.approx(7)
    assert "Choose one: north, south" in command("forecast", "--market", "m")[2]
    published = table_of(command, "publish", "--market", "m", "--model", "naive")
    assert published["zone"].tolist() == ["north", "south"]
    assert review(("m", "south"), None, None, "naive").groups["zone"].nunique() == 2


def test_suspect_prices_are_left_out_and_named(store):
    prices = hourly()
    prices.loc[len(prices) - 24, "price"] = -9999
    store(prices)
    forecast = day_forecast("m", None, "naive")
    assert forecast.table()["price"][0] == prices["price"].iloc[-48]
    assert "-9,999" in forecast.notes[0]


def test_a_price_in_a_mistyped_year_does_not_become_the_latest_day(store):
    last = date(2017, 6, 20)
    assert "Suspect: 2024" in store(pd.concat([hourly(last=last), hourly(1)]))
    forecast = day_forecast("m", None, "naive")
    assert forecast.day == last + timedelta(1) and str(LAST) in forecast.notes[0]


@pytest.mark.parametrize(
    ("last_periods", "resolutions"),
    [
        ([24, 23, 25, 1], [24, 24, 24, 24]),
        ([48, 24, 48, 24], [48, 48, 48, 48]),
        ([24, 96, 92, 96], [24, 96, 96, 96]),
        ([48, 24, 24], [48, 24, 24]),
        ([1, 1, 1], [1, 1, 1]),
    ],
)
def test_a_day_that_is_cut_short_keeps_its_resolution(last_periods, resolutions):
    rows = [
        (LAST + timedelta(n), period, 1.0)
        for n, last in enumerate(last_periods)
        for period in range(1, last + 1)
    ]
    with workspace.user_store().edit("m") as edit:
        edit.put_table("prices", pd.DataFrame(rows, columns=["date", "period", "price"]))
    market = workspace.open_market("m")
    assert [market.resolution(day) for day in market.days] == resolutions


@pytest.fixture
def late_books():
    """A market whose last four days have books, beside its twin that has them all."""
    full = simulated("power", DAYS, name="full")
    copy_of(full, "late", keep=lambda days, _: days > np.datetime64(LAST - timedelta(4)))
    with workspace.user_store().edit("late") as edit:
        edit.put_table("prices", full.auctions()[["date", "period", "price"]])


def test_a_model_of_the_price_learns_from_the_prices_before_the_books(late_books):
    late, full = (api.forecast(market, model="arx", periods=[19]) for market in ("late", "full"))
    pd.testing.assert_frame_equal(late, full)
    assert api.forecast("late", model="ses:refit=1", periods=[19])["quantity"].notna().all()


def test_days_before_the_books_are_forecast_reviewed_and_scored_from_prices(late_books):
    day = LAST - timedelta(10)
    forecast = day_forecast("late", day, "naive")
    assert forecast.by_slot.supply is None and "from prices alone" in " ".join(forecast.notes)
    assert (
        review("late", day, 1, "naive").table["price"].tolist()
        == api.prices("full", day, day)["price"].tolist()
    )
    late, full = (api.backtest(market, day, LAST, ["naive"]).prices for market in ("late", "full"))
    assert late["price"].to_numpy() == pytest.approx(full["price"])
    assert late["actual_price"].to_numpy() == pytest.approx(full["actual_price"])


def test_few_books_borrow_their_range_from_the_prices(late_books):
    forecast = day_forecast("late", None, "naive")
    arrays = forecast.by_slot
    assert len(arrays.price_paths) == DAYS - 1 == len(forecast.replayed.days)
    effect = api.whatif("late", "buy", 1e-3, 1e4, period=19, model="naive", detail=True)
    assert effect["price_q95"][0] == pytest.approx(forecast.table()["q95"][18], rel=0.02)
    with_all_books = api.forecast("full", model="naive")
    widths = [(table["q95"] - table["q05"]).mean() for table in (forecast.table(), with_all_books)]
    assert widths[0] == pytest.approx(widths[1], rel=0.25)


def test_a_curve_model_can_ask_for_the_longer_history_of_prices(late_books):
    @dataclass(frozen=True, kw_only=True)
    class Longer(Naive):
        price_days = 30

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("curvedesk.desk.forecast.forecaster.model_for", lambda *_: Longer(refit=1))
        forecaster = Forecaster(workspace.open_market("late"), "naive")
    history = forecaster.fitted(forecaster.case(NEXT))[1]
    real = workspace.open_market("full").auctions()["price"].to_numpy().reshape(DAYS, 24)
    assert len(history) == 4 and not history.prices().has_books
    assert history.prices().price == pytest.approx(real[-30:])
    assert history.until(3).prices().price == pytest.approx(real[-30:-1])


def test_old_books_do_not_hide_that_the_prices_go_on(command):
    simulated("power", 3, name="m", last=FIRST)
    with workspace.user_store().edit("m") as edit:
        edit.market = replace(edit.market, simulated=False)
        rows = [(LAST, period, 7.0) for period in range(1, 25)]
        edit.put_table("prices", pd.DataFrame(rows, columns=["date", "period", "price"]))
    naive = ("forecast", "--market", "m", "--model", "naive")
    assert f"choose {NEXT} as the date" in command(*naive)[2]
    assert set(table_of(command, *naive, "--date", NEXT)["price"]) == {7}
