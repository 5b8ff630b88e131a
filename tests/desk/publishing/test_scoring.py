"""Review, the record and backtests score what was published, and say which they show."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from trading_desk import MARKET, MODEL, Desk, day, temperature

from curvedesk.data.errors import CurvedeskError
from curvedesk.desk import api, workspace
from curvedesk.desk.evaluation.record import recent_record
from curvedesk.desk.forecast.forecasting import day_forecast
from curvedesk.desk.importing.writing.restating import Factors, restate
from curvedesk.desk.publishing.publisher import publish
from curvedesk.desk.publishing.reading import archive_of, published_forecast
from curvedesk.desk.publishing.standing import standing
from curvedesk.desk.review.day import review


def miss(number, forecast):
    return api.prices(MARKET, day(number), day(number))["price"] - forecast["price"]


def test_a_revised_temperature_does_not_flatter_the_review(desk, command, tmp_path):
    desk.add_weather([40], shift=4)
    made = api.forecast(MARKET, model=MODEL)
    publish(MARKET, model=MODEL)
    desk.add_books([40])
    desk.add_weather([40])
    kept, again = (review(MARKET, None, None, MODEL, recompute=flag) for flag in (False, True))
    assert kept.table["miss"].item() == miss(40, made).item()
    assert abs(again.table["miss"].item()) < abs(kept.table["miss"].item()) / 2
    page = tmp_path / "review.html"
    for options, words in (
        ((), "Published forecast: version 1, by arx"),
        (("--model", MODEL, "--recomputed"), "Recomputed forecast: made now by arx"),
        (("--model", "naive"), "The published one, by arx, may differ"),
    ):
        assert words in command("review", "--market", MARKET, "--out", page, *options)[2]
        assert words in page.read_text(encoding="utf-8")


def test_a_review_recomputes_where_the_version_is_absent_late_or_damaged(desk):
    publish(MARKET, day(39), "naive")
    publish(MARKET, day(40), "naive")
    desk.add_books([40])
    archive_of(MARKET).versions(day(40))[0].path.write_text("")
    for number, why in ((38, "None was published"), (39, "only after"), (40, "damaged")):
        sentence = review(MARKET, day(number), None, "naive").source.sentence
        assert sentence.startswith("Recomputed")
        assert why in sentence


def test_the_record_is_earned_without_the_covariates_that_tomorrow_lacks(tmp_path):
    desk = Desk(tmp_path)
    desk.add_books(range(60))
    desk.add_weather(range(60))
    blind, seeing = (
        api.backtest(MARKET, day(54), day(59), [spec]).leaderboard.iloc[0]
        for spec in (f"{MODEL}:covariates=false", MODEL)
    )
    assert blind["mae"] > 2 * seeing["mae"]
    for typed, expected in ((None, blind), ({"temp": 15}, seeing)):
        record = recent_record(MARKET, day(60), MODEL, None, typed)
        assert (record.error, record.error / record.naive_error, record.held) == pytest.approx(
            expected[["mae", "relative_mae", "coverage_90"]].tolist()
        )
        assert ("without temp" in " ".join(record.notes)) == (typed is None)


def test_the_record_and_the_leaderboard_count_published_days(desk):
    made = {}
    for number, model, shift in ((40, MODEL, 3), (41, "naive", 0), (42, MODEL, -3)):
        typed = {"temp": temperature(number) + shift} if shift else None
        made[number] = api.forecast(MARKET, model=model, covariates=typed)
        publish(MARKET, model=model, overrides=typed)
        desk.add_books([number])
    publish(MARKET, day(39), MODEL)
    misses = pd.Series({pd.Timestamp(day(n)): abs(miss(n, made[n]).item()) for n in made})

    record = recent_record(MARKET, day(43), MODEL, None)
    own = record.daily[MODEL][record.published]
    assert own.to_dict() == pytest.approx(misses.iloc[[0, 2]].to_dict())
    assert record.source.startswith("As published on 2 days, and recomputed")
    assert "Published by naive, and so recomputed: 1 day." in record.notes
    assert not recent_record(MARKET, day(43), MODEL, None, recompute=True).published.any()
    blind = recent_record(MARKET, day(45), MODEL, None)
    assert not blind.published.any()
    assert "Published with other covariates, and so recomputed: 2 days." in blind.notes

    found = api.backtest(MARKET, day(38), day(42), ["published", MODEL], window=100)
    board = found.leaderboard.set_index("model")
    assert board["days"].tolist() == [3, 3]
    assert board.loc["published", "mae"] == pytest.approx(misses.mean())
    assert np.isnan(board.loc["published", "supply_l1"])
    assert "arx on 2 days, naive on 1 day; with typed values on 2" in found.verdict
    assert "3 of the 5 asked for" in found.verdict
    with pytest.raises(CurvedeskError, match="leave out published"):
        api.backtest(MARKET, day(30), day(39), ["published"])
    with pytest.raises(CurvedeskError, match="looked 1 day ahead"):
        api.backtest(MARKET, day(40), day(42), ["published"], horizon=2)


def test_an_unrevised_day_scores_as_its_model_does_on_every_measure(desk):
    publish(MARKET, model="fes")
    desk.add_books([40])
    found = api.backtest(MARKET, day(40), day(40), ["published", "fes"], price_range=(20, 80))
    board = found.leaderboard.set_index("model").drop(columns="in_sample_mae")
    assert board[["crps", "supply_l1"]].notna().all(axis=None)
    assert board.loc["published"].tolist() == pytest.approx(
        board.loc["fes"].tolist(), rel=1e-3, abs=1e-3, nan_ok=True
    )
    assert set(found.curves()["model"]) == {"published", "fes"}


@pytest.mark.parametrize(
    ("unit", "factor"), [("EUR/MWh", 1000), ("EUR/MWh", 1), ("GBP/kWh", 1), ("GBP/kWh", 0.8)]
)
def test_a_new_unit_converts_the_score_only_if_it_changed_the_numbers(tmp_path, unit, factor):
    desk = Desk(tmp_path)
    desk.add_books(range(5), price_unit="EUR/kWh")
    publish(MARKET, model="naive")
    made = published_forecast(MARKET)
    desk.add_books([5])
    with workspace.user_store().edit(MARKET) as edit:
        restate(edit, Factors(price=factor))
        edit.market = replace(edit.market, price_unit=unit)
    found = review(MARKET, None, None, "naive")
    assert found.table["forecast"].item() == pytest.approx(factor * made["price"].item())
    assert ("cannot be converted" in found.source.sentence) == (factor == 0.8)
    assert (found.source.kept is None) == (factor == 0.8)
    now = published_forecast(MARKET, day(5))
    pd.testing.assert_frame_equal(now, made)
    assert "EUR/kWh" in now.attrs["notes"][-1]


def test_hours_that_were_published_score_the_quarters_that_came(tmp_path):
    desk = Desk(tmp_path)
    desk.add_books(range(4), periods=24, quantity_unit="MW")
    publish(MARKET, model="naive")
    desk.add_books([4], periods=96, quantity_unit="MW")
    hours = published_forecast(MARKET, day(4))["price"]
    found = review(MARKET, None, 50, "naive")
    assert found.table["forecast"].tolist() == hours.repeat(4).tolist()
    assert "24 periods a day" in found.forecast.notes[-1]


def test_the_screen_knows_whether_its_forecast_is_the_published_one(desk):
    def now():
        forecast = day_forecast(MARKET, None, MODEL)
        return forecast.table()["price"].item(), standing(workspace.open_market(MARKET), forecast)

    assert now()[1].shown is None
    publish(MARKET, model=MODEL)
    before, found = now()
    assert not (found.difference.in_prices or found.difference.in_ranges)
    desk.add_weather([40], shift=2)
    after, found = now()
    assert found.difference.in_prices
    assert found.difference.largest == pytest.approx(after - before)


def test_a_shared_window_neither_merges_nor_mislabels(desk):
    def errors(models, **shared):
        found = api.backtest(MARKET, day(38), day(39), models, **shared).leaderboard
        return found.set_index("model")["mae"][models].tolist(), found.attrs["notes"]

    own = ["ses:window=10", "ses:window=20", "ses:window=364"]
    expected, _ = errors([*own, "ses:window=15"])
    assert len(set(expected)) == 4
    found, notes = errors([*own, "ses:window=15", "ses"], window=15)
    assert found == [*expected, expected[-1]]
    assert "does not apply to ses:window=10, ses:window=20" in notes[-1]


def test_nothing_is_scored_against_a_suspect_book(desk):
    publish(MARKET, model="naive")
    desk.add_books([40], size=1000)
    found = api.backtest(MARKET, day(38), day(40), ["naive"]).leaderboard
    record = recent_record(MARKET, day(41), "naive", None)
    assert (found["days"].item(), record.daily.index[-1].date()) == (2, day(39))
    for notes in (found.attrs["notes"], record.notes):
        assert f"Not scored, as suspect: {day(40)}" in " ".join(notes)
    for recompute in (False, True):
        shown = review(MARKET, None, None, "naive", recompute=recompute)
        assert shown.forecast.day == day(40)
        assert "Shown as stored, though suspect" in shown.warnings[0]
    with pytest.raises(CurvedeskError, match="No day can be scored"):
        api.backtest(MARKET, day(40), day(40), ["published"])
