"""Every sentence of the morning's note, on days whose facts can be worked out by hand."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from markets import LAST, in_groups, simulated

from curvedesk.data.books import to_steps
from curvedesk.data.market import Market
from curvedesk.desk import api, workspace
from curvedesk.desk.importing.importer import import_files
from curvedesk.desk.publishing.publisher import publish
from curvedesk.desk.review.ahead import forecasts_ahead
from curvedesk.desk.review.day import review
from curvedesk.desk.review.note import morning_note

MONDAY = date(2024, 6, 3)
NO_FORECAST = "There is no forecast to set against it."
RECOMPUTED = "The forecast (naive, recomputed afterwards)"


def auction(day, shift=0, wanted=25, limit=99, count=1):
    """One a day. Ten are offered at each of 1 to 5 plus `shift`, so 25 clear at 3 plus `shift`."""
    prices = np.array([*np.arange(1.0, 6) + shift, limit])
    sold, bought = np.array([10.0] * 5 + [0]), np.array([0.0] * 5 + [wanted])
    days = (np.datetime64(MONDAY) + day + np.arange(count)).repeat(6)
    steps = to_steps(days, np.ones(len(days), int), *np.tile([prices, sold, bought], count))
    with workspace.user_store().edit("m") as edit:
        edit.market = Market(name="m", price_unit="EUR/MWh")
        edit.put_steps(steps, 1)


def note(place="m", day=None, model="naive", **options):
    return morning_note(review(place, day, None, model, **options))


@pytest.fixture
def hourly(tmp_path):
    def store(*days, first=MONDAY, timezone="UTC"):
        values = np.concatenate(days)
        times = pd.date_range(first, periods=len(values), freq="h", tz=timezone)
        pd.DataFrame({"time": times, "price": values}).dropna().to_csv(
            tmp_path / "prices.csv", index=False
        )
        import_files([tmp_path / "prices.csv"], "m", timezone=timezone, price_unit="EUR/MWh")

    return store


@pytest.mark.parametrize(
    ("today", "price", "causes", "miss"),
    [
        (
            {"shift": -8},
            "-5.00 EUR/MWh, down 8.00 on",
            "Looser supply took off 8.00.",
            "8.00 too high",
        ),
        ({"wanted": 35}, "4.00 EUR/MWh, up 1.00 on", "Stronger demand added 1.00.", "1.00 too low"),
        (
            {"shift": 0.5, "wanted": 5},
            "1.50 EUR/MWh, down 1.50 on",
            "Weaker demand took off 2.00 and tighter supply added 0.50.",
            "1.50 too high",
        ),
        (
            {"wanted": 26},
            "3.00 EUR/MWh, level with",
            "On balance, neither supply nor demand moved it.",
            "right",
        ),
    ],
)
def test_one_auction_a_day(today, price, causes, miss):
    auction(0)
    auction(1, **today)
    assert note() == (
        f"m, Tuesday 4 June 2024: the price was {price} the day before. {causes} "
        f"{RECOMPUTED} was {miss}."
    )


def test_a_first_day_a_gap_and_a_book_that_does_not_cross():
    auction(0)
    auction(3, shift=1)
    auction(4, limit=0.5)
    auction(5)
    assert note(day=MONDAY) == f"m, Monday 3 June 2024: the price was 3.00 EUR/MWh. {NO_FORECAST}"
    assert "4.00 EUR/MWh, up 1.00 on Monday 3 June. Tighter" in note(day="2024-06-06")
    assert "did not cross, so there was no price" in note(day="2024-06-07")
    assert note(day="2024-06-07").endswith("has no price to be set against.")
    assert note(day="2024-06-08").startswith(
        "m, Saturday 8 June 2024: the price was 3.00 EUR/MWh. The"
    )


def test_a_published_forecast_is_told_from_a_recomputed_one():
    auction(0)
    publish("m", MONDAY + timedelta(1), "naive")
    auction(1, shift=2)
    assert note(model="fes").endswith("The published forecast (naive) was 2.00 too low.")
    assert note(recompute=True).endswith(f"{RECOMPUTED} was 2.00 too low.")


def test_only_prices_some_of_them_negative(hourly):
    today = np.full(24, -2.0)
    today[[13, 19]] = -50, 22
    hourly(np.full(24, -1.0), today)
    assert note() == (
        "m, Tuesday 4 June 2024: the price averaged -3.00 EUR/MWh, down 2.00 on the day before, "
        "with a low of -50.00 at 13:00 and a high of 22.00 at 19:00. "
        f"{RECOMPUTED} was off by 3.92 on average, and at worst 49.00 too high at 13:00."
    )
    assert ", in the 2 periods that it covers, was off by 12.00" in note(periods=[1, 20])


def test_missing_periods_are_compared_like_for_like(hourly):
    ramp = np.arange(24.0) / 1000
    hourly(np.where(ramp < 0.02, ramp, np.nan), np.where(ramp > 0.003, ramp + 0.005, np.nan))
    assert (
        "averaged 0.0185 EUR/MWh over the 20 of 24 periods that have one, "
        "up 0.0050 on the day before in the periods that both days share, with a low of 0.0090"
    ) in note()


def test_a_suspect_day_is_named_on_that_day_and_the_next():
    auction(0, count=30)
    auction(30, shift=1e7, limit=1e8)
    auction(31)
    suspect = MONDAY + timedelta(30)
    assert "suspect" not in note(day=suspect - timedelta(1))
    assert "some of this day's data is suspect." in note(day=suspect)
    assert "some of the earlier day's data is suspect." in note()


def test_a_zone_that_split_off_blames_neither_side_for_that():
    in_groups(3, alone=lambda days, periods: days == np.datetime64(LAST))
    said = note(("groups", "c"))
    assert said.startswith("groups, c (simulated), Thursday 20 June 2024")
    assert "Clearing with a different set of zones" in said and "partly rebuilt" in said
    assert "supply" not in said.lower()


def test_the_command_prints_the_note_with_the_ranges_record(command):
    simulated("power", 12)
    options = ("review", "--market", "power", "--model", "naive")
    code, out, _ = command(*options, "--note")
    forecast, price = api.forecast("power", LAST, model="naive"), api.prices("power", LAST)["price"]
    held = price.between(forecast["q05"], forecast["q95"]).sum()
    assert code == 0 and out.endswith(f"its 90% range held in {held} of 24 periods.\n")
    assert out.count("\n") == 1 and out.count(". ") == 2
    assert "--out FILE" in command(*options)[2]


def test_a_day_is_forecast_from_eight_four_and_one_days_before():
    for day in range(9):
        auction(day, shift=day)
    found = forecasts_ahead("m", MONDAY + timedelta(8), "naive")
    prices = {ahead: forecast.table()["price"].item() for ahead, forecast in found.items()}
    assert prices == pytest.approx({8: 3, 4: 7, 1: 10}, abs=0.01)
    early = forecasts_ahead("m", MONDAY + timedelta(5), "naive")
    assert "Import earlier days" in early[8].reason and early[4].origin == MONDAY + timedelta(1)
