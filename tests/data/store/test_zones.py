"""Each zone's book, from what was stored and in whatever order it came."""

import io
from datetime import timedelta
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from zonal import DAY, by_zone, steps, store, table, whole

from curvedesk.data.books import auction_key
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.store.series import series_rows
from curvedesk.desk import api
from curvedesk.desk.forecast import outlook
from curvedesk.desk.importing.settings import change_market

# North has cheap power, and south needs it. Alone they clear at 10 and 90; together at 30.
NORTH = [("sell", 100, 10), ("sell", 100, 30), ("buy", 50, 500)]
SOUTH = [("sell", 50, 60), ("sell", 100, 90), ("buy", 80, 500)]
OWN = by_zone({"north": steps(*NORTH), "south": steps(*SOUTH)})
LIMITS = table("limits", ("north", "south", 40), ("south", "north", 40))
# The same market split with 40 flowing south, where north is two zones and south is not published.
NATION, GROUP = whole(steps(*NORTH, *SOUTH)), steps(*NORTH, ("buy", 40, 500))


def prices(name="m"):
    zones = api.zones(name).query("auctions > 0")["zone"]
    return {zone: api.prices(name, zone=zone)["price"].item() for zone in zones}


def notes(zone=None):
    return " ".join(api.prices("m", zone=zone).attrs["notes"])


def test_coupled_zones_come_out_the_same_in_any_order():
    exports = table("exchanges", ("NORTH", 20), ("elsewhere", 999))
    for n, order in enumerate(permutations([OWN, LIMITS, exports])):
        store(*order, name=str(n))
        assert {zone.lower(): price for zone, price in prices(str(n)).items()} == {
            "north": 30,
            "south": 60,
        }
        assert api.prices(str(n))[["price", "quantity"]].to_numpy().tolist() == [[30, 150]]


def test_a_what_if_sees_the_line_fill_up():
    store(OWN, table("limits", ("north", "south", 85), ("south", "north", 85)))
    assert prices() == {"north": 30, "south": 30}
    moved = [api.whatif("m", "buy", size, 500, actual=True, zone="south") for size in (4, 10)]
    assert [table["price"].item() for table in moved] == [30, 60]
    assert "Lines may fill up" in " ".join(moved[0].attrs["notes"])
    assert api.whatif("m", "buy", 10, 500, actual=True)["price"].item() == 30


def test_without_limits_a_zone_is_cleared_alone_and_says_so():
    store(OWN)
    assert prices() == {"north": 10, "south": 90}
    assert "no transfer limits" in notes("south")
    assert "sum of its zones'" in notes()


def test_an_auction_that_lacks_a_limit_is_missing_and_not_guessed():
    books = [
        by_zone({"north": steps(*NORTH, period=n), "south": steps(*SOUTH, period=n)}, 24)
        for n in (1, 2, 3)
    ]
    both = table("limits", ("north", "south", 40), ("south", "north", 40), resolution=24)
    store(*books, both, table("limits", ("south", "north", 40), period=2, resolution=24))
    assert api.prices("m", zone="south")["period"].tolist() == [1]
    assert "no book in 2 auctions" in notes("south")


def test_an_hours_limit_holds_in_each_of_its_quarters():
    books = [
        by_zone({"north": steps(*NORTH, period=n), "south": steps(*SOUTH, period=n)}, 96)
        for n in (1, 4, 5)
    ]
    hours = [
        table("limits", ("north", "south", most), period=n, resolution=24)
        for n, most in ((1, 40), (2, 0))
    ]
    store(*books, *hours)
    assert api.prices("m", zone="south")["price"].tolist() == [60, 60, 90]


def test_what_a_clearing_lacks_is_said():
    store(
        by_zone({"north": steps(*NORTH)}),
        LIMITS,
        table("exchanges", ("north", 5), day=DAY - timedelta(1)),
    )
    assert "Lines lead to south, where there are no bids" in notes("north")
    assert "without fixed exchanges in 1 auction" in notes("north")


def test_a_lone_zone_is_rebuilt_in_any_order_and_only_with_its_official_price():
    named = [by_zone({"#0": GROUP}), table("splits", ("#0", "east+west"))]
    for n, order in enumerate(permutations([NATION, *named, table("zone_prices", ("south", 90))])):
        store(*order, name=str(n))
        assert prices(str(n)) == {"east": 10, "west": 10, "south": 90}
    assert api.zones("0").set_index("zone")["rebuilt"].to_dict() == {
        "east": 0,
        "west": 0,
        "south": 1,
    }
    assert api.prices("0", zone="south")["rebuilt"].item()
    found = api.whatif("0", "sell", 51, 0, actual=True, zone="south")
    assert (found["price"].item(), found["rebuilt"].item()) == (60, True)

    later = DAY + timedelta(1)
    store(NATION, *named, by_zone({"east+west+south": steps(*NORTH, *SOUTH, day=later)}))
    assert api.prices("m", zone="south")["date"].dt.date.tolist() == [later]
    assert "no book in 1 auction" in notes("south")


def test_groups_that_leave_a_zone_out_give_the_market_no_book():
    together = steps(*NORTH, *SOUTH, period=2)
    store(by_zone({"east+west": GROUP, "east+west+south": together}, 24))
    assert api.prices("m")["period"].tolist() == [2]
    assert "do not cover every zone" in notes()


def test_an_auction_that_did_not_split_shares_the_markets_book():
    other = by_zone({"#0": steps(*NORTH, period=2)}, 24)
    market = store(whole(steps(*NORTH, *SOUTH), 24), other, table("splits", ("#all", "east+west")))
    assert prices() == {"east": 30, "west": 30}
    assert len([*market.folder.glob("*.parquet")]) == 4  # Two books, the index and the splits.


def test_a_neighbours_official_price_does_not_make_it_a_zone():
    store(
        NATION, by_zone({"east+west": steps(*NORTH, *SOUTH)}), table("zone_prices", ("abroad", 5))
    )
    assert prices() == {"east": 30, "west": 30}


def test_a_new_book_replaces_those_that_share_a_zone_with_it():
    store(by_zone({"a+b": GROUP, "c+d": steps(*SOUTH), "e": steps(*SOUTH)}))
    counts = []
    store(
        lambda edit: counts.append(
            edit.put_zone_steps({"C + B + a": steps(*NORTH, *SOUTH), "E": steps(*SOUTH)}, 1)
        )
    )
    assert prices() == {"a": 30, "b": 30, "c": 30, "e": 90}
    assert (counts[0].added, counts[0].replaced, counts[0].unchanged) == (0, 1, 1)
    store(
        by_zone(
            {"e": GROUP}, replacing=auction_key(np.array([DAY], "datetime64[D]"), np.array([1]))
        )
    )
    assert prices() == {"e": 10}


def test_a_zone_in_two_books_of_one_auction_is_refused():
    with pytest.raises(CurvedeskError, match=r"b is in both a\+b and b\+c"):
        store(by_zone({"a+b": GROUP, "b+c": GROUP}))


def test_a_name_that_was_damaged_in_decoding_makes_no_new_zone():
    with pytest.raises(CurvedeskError, match="could not be decoded"):
        store(by_zone({"Süd": GROUP, "S\N{REPLACEMENT CHARACTER}d": GROUP}))


def test_a_later_day_leaves_a_zones_fingerprint_and_a_corrected_limit_does_not():
    later = DAY + timedelta(1)
    first = store(OWN, LIMITS).in_zone("south")
    more = store(
        by_zone({"south": steps(*SOUTH, day=later)}),
        table("limits", ("north", "south", 9), day=later),
    )
    assert (
        more.in_zone("south").digest(DAY) == first.digest(DAY) != more.in_zone("north").digest(DAY)
    )
    assert store(table("limits", ("north", "south", 1))).in_zone("south").digest(
        DAY
    ) != first.digest(DAY)
    assert api.prices("m", DAY, DAY, zone="south")["price"].item() == 90


def test_a_zone_gets_the_markets_covariates_and_its_own():
    def write(edit):
        days = np.array([DAY, DAY + timedelta(1)], "datetime64[D]")
        edit.put_table("covariates", series_rows(days, ["sun"], np.full((2, 1, 1), 1.0)))
        for zone, value in (("north", 2.0), ("south", 3.0)):
            own = series_rows(days, ["sun", "load"], np.full((2, 1, 2), value))
            edit.put_table("zone_covariates", own.assign(zone=zone))
        edit.notes["zone_covariates"] = {"load": "after"}

    market = store(OWN, write)
    means = outlook.covariate_means(market.in_zone("south").market.place, DAY + timedelta(1))
    assert means["mean"].dropna().to_dict() == {"sun": 1, "south_sun": 3}
    assert not means["known_before"]["load"]
    assert outlook.covariate_means(market.market.place, DAY + timedelta(1)).index.tolist() == [
        "sun"
    ]


def test_the_commands_take_a_zone_and_name_the_real_ones(command, tmp_path):
    days = [DAY + timedelta(n) for n in range(12)]
    store(*(by_zone({"north": steps(*NORTH, day=d), "south": steps(*SOUTH, day=d)}) for d in days))
    assert command("zones", "--market", "m")[1].splitlines()[:2] == [
        "zone,first,last,auctions,rebuilt",
        "north,2024-06-03,2024-06-14,12,0",
    ]
    change_market("m", price_unit="EUR/MWh")
    bid, span = ["--side", "buy", "--quantity", 5], ["--from", days[-2], "--to", days[-1]]
    for words, column, expected in (
        (["prices"], "price", 90),
        (["forecast"], "price", 90),
        (["whatif", *bid, "--price", 99, "--model", "naive"], "price", 90),
        (["suggest", *bid, "--value", 100, *span, "--model", "naive"], "profit", 100),
        (["backtest", *span, "--models", "naive", "--out", tmp_path], "mae", 0),
    ):
        code, out, _ = command(*words, "--market", "m", "--zone", "SOUTH")
        assert (code, pd.read_csv(io.StringIO(out))[column][0]) == (
            0,
            pytest.approx(expected, abs=0.5),
        )
        code, _, error = command(*words, "--market", "m", "--zone", "west")
        assert (code, error) == (1, "curvedesk: m has no zone 'west'. It has: north, south.\n")
    assert pd.read_csv(tmp_path / "prices.csv")["actual_price"].tolist() == [90, 90]
    store(NATION, name="plain")
    assert "has no zones" in command("prices", "--market", "plain", "--zone", "north")[2]
