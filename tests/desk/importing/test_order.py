"""The order of imports changes nothing, and what is remembered keeps to its kind of data."""

import random

import pytest
from samples import ZONE_BIDS, ZONE_PRICES, bid_table, cleared, load, numbered, save, stored, table

from curvedesk.desk import workspace
from curvedesk.desk.importing.memory import Memory

DAYS = [f"2025-10-0{n}" for n in (1, 2, 3)]
# What one EUR/MWh comes to, and one MW in an hour.
PRICE_UNITS = {"eur_mwh": 1, "cent_kwh": 0.1, "eur_kwh": 0.001}
QUANTITY_UNITS = {"mw": 1, "mwh": 1, "kwh": 1000, "gw": 0.001}


def random_files(draw):
    """Texts and their periods a day: one market, clearing at 40, in random units."""
    zones, files = draw.choice([["X"], ["X", "Y"]]), []

    def units(size):
        (p, price), (q, amount) = (draw.choice([*u.items()]) for u in (PRICE_UNITS, QUANTITY_UNITS))
        return p, price, q, amount * (24 / size if q.endswith("h") else 1)

    for day in DAYS:
        size = draw.choice([24, 48, 96])
        when = {"days": [day], "periods": range(1, size + 1)}
        p, price, q, amount = units(size)
        bids = [("buy", 90 * price, 100 * amount), ("sell", 40 * price, 200 * amount)]
        rows = [f"{z},{side},{a:.6f},{b:.6f}" for z in zones for side, a, b in bids]
        files.append((table(f"zone,side,price_{p},quantity_{q}", *rows, **when), size))
        p, price, q, amount = units(size)
        if draw.random() < 0.5:
            header = f"block_id,zone,side,quantity_{q},status"
            files.append((table(header, f"a,X,sell,{8 * amount:.6f},ACC", **when), size))
        else:
            when["periods"] = range(1, (size := draw.choice([24, 48, 96])) + 1)
            rows = [f"{zone},{40 * price:.6f}" for zone in zones]
            files.append((table(f"zone,price_{p}", *rows, **when), size))
    return files


def contents(name):
    snapshot = workspace.open_market(name)
    tables = [
        snapshot.table(kind).to_numpy().tolist() for kind in ("prices", "zone_prices", "blocks")
    ]
    units = snapshot.market.price_unit, snapshot.market.quantity_unit
    return units, snapshot.zones, stored(market=name), tables


@pytest.mark.parametrize("seed", range(4))
def test_any_order_gives_the_same_market(seed):
    draw = random.Random(seed)
    files = random_files(draw)
    for name, order in {"a": files, "b": files[::-1], "c": draw.sample(files, len(files))}.items():
        for text, size in order:
            load(text, market=name, periods_per_day=size)
    assert contents("a") == contents("b") == contents("c")
    market = workspace.open_market("a").market
    zones = max(len(workspace.open_market("a").zones), 1)
    assert (market.price_unit, market.quantity_unit) == ("EUR/MWh", "MW")
    assert set(cleared("a").values()) == {(40, 100 * zones)}


@pytest.mark.parametrize(("quarter", "expected"), [(25, 100), (100, 100)])
def test_hours_after_quarters_restate_the_quarters(quarter, expected):
    header = "date,period,side,price,quantity_mwh"
    load(bid_table(numbered("2025-10-01", 96), header, quarter))
    assert load(bid_table(numbered("2025-09-30", 24), header)).market.quantity_unit == "MW"
    assert [quantity for _, quantity in cleared().values()] == [100] * 24 + [expected] * 96


@pytest.mark.parametrize("way", [1, -1])
def test_quantities_that_name_no_unit_are_never_rescaled(way):
    hours = bid_table(numbered("2025-09-30", 24), "date,period,side,price,quantity_mwh")
    quarters = bid_table(numbered("2025-10-01", 96), quantity=25)
    _, report = (load(text, periods_per_day=n) for text, n in [(hours, 24), (quarters, 96)][::way])
    assert [quantity for _, quantity in cleared().values()] == [100] * 24 + [25] * 96
    assert report.market.quantity_unit == "MW"
    assert "--quantity-unit MWh" in str(report)


def test_a_unit_that_the_user_gave_stays():
    load(bid_table(numbered("2025-10-01", 24)), price_unit="cent/kWh")
    header = "date,period,side,price_eur_mwh,quantity"
    assert load(bid_table(numbered("2025-10-02", 24), header)).market.price_unit == "cent/kWh"
    assert (cleared()["2025-10-01", 20][0], cleared()["2025-10-02", 20][0]) == (20, 2)


def test_a_days_prices_replace_those_of_another_resolution():
    load(table("price", "5", periods=range(1, 97)))
    load(table("price", "6", periods=range(1, 25)))
    assert [row[2] for row in stored("prices")] == [6] * 24


@pytest.mark.parametrize("steps", ["bpb", "pb", "bpbp"])
def test_a_zone_chosen_for_prices_leaves_the_bids_alone(steps):
    for n, step in enumerate(steps):
        is_first = steps.index(step) == n
        text, zone = {"b": (ZONE_BIDS, "all"), "p": (ZONE_PRICES, "South")}[step]
        load(text, zone=zone if is_first else None)
    assert set(cleared().values()) == {(20, 120)}
    assert {row[2] for row in stored("prices")} == {50}


def test_options_given_with_prices_never_reach_the_first_bids():
    load(ZONE_PRICES, zone="South", zero_buy_price=3000)
    load(ZONE_BIDS + "2025-04-03,1,South,buy,0,1\n")
    assert workspace.open_market("m").zones == ["North", "South"]
    assert max(row[3] for row in stored()) == 500


def test_bids_that_were_added_up_do_not_make_prices_ask():
    load(ZONE_BIDS, zone="all")
    load(ZONE_PRICES)
    assert len(stored("zone-prices")) == 6


def test_an_encoding_keeps_to_its_layout():
    russian, spanish = "date,ветер\n2025-04-03,1\n", "date,presión\n2025-04-03,2\n"
    load(russian.encode("koi8_r"), encoding="koi8_r")
    load(spanish.encode("cp1252"))
    load(russian.replace("03", "04").encode("koi8_r"))
    assert {*workspace.open_market("m").table("covariates")["name"]} == {"ветер", "presión"}


def test_what_an_older_market_remembered_holds_for_every_kind():
    with workspace.user_store().edit("m") as edit:
        Memory(edit.notes).facts["options"] = {"zone": "South", "encoding": "koi8_r"}
    load(ZONE_BIDS)
    load(ZONE_PRICES)
    load("date,ветер\n2025-04-03,1\n".encode("koi8_r"))
    assert set(cleared().values()) == {(50, 90)}
    assert {row[2] for row in stored("prices")} == {50}
    assert [*workspace.open_market("m").table("covariates")["name"]] == ["ветер"]


def test_the_borders_of_zones_that_were_added_up_are_summed():
    imports = table("zone,external_zone,exchange", "North,P,10", "North,Q,5", "South,R,10")
    load(ZONE_BIDS, zone="all", net_imports=save(imports, "net.csv"))
    assert set(cleared().values()) == {(10, 120)}
