import re

import numpy as np
import pytest
from markets import LAST, in_groups, simulated
from slow_auction import curves_of

from curvedesk.data.market import Market
from curvedesk.desk import api
from curvedesk.desk.cache import lookup_only
from curvedesk.desk.review.day import review
from curvedesk.desk.review.moves import price_change_by_side

SELLS = [("sell", 10, price) for price in (1, 2, 3, 4, 9)]


def test_a_change_on_one_side_is_put_down_to_that_side():
    before, market = curves_of([*SELLS, ("buy", 25, 20)]), Market(name="test")
    assert price_change_by_side(before, curves_of([*SELLS, ("buy", 35, 20)]), market) == (
        0,
        1,
    )
    assert price_change_by_side(before, curves_of([*SELLS[1:], ("buy", 25, 20)]), market) == (1, 0)
    # Together they reach the steep end, and share the extra equally.
    assert price_change_by_side(before, curves_of([*SELLS[1:], ("buy", 35, 20)]), market) == (3, 3)


def test_the_parts_add_up_and_the_biggest_surprise_is_shown():
    simulated(days=40)
    found, prices = review("power", LAST, None, "naive"), api.prices("power")["price"]
    change = prices.diff(24)[-24:].to_numpy()
    assert (found.table["from_supply"] + found.table["from_demand"]).to_numpy() == pytest.approx(
        change
    )
    assert found.period == abs(change).argmax() + 1


def test_a_zone_that_changed_its_group_blames_neither_side():
    in_groups(5, alone=lambda days, periods: (days == np.datetime64(LAST)) & (periods > 12))
    found = review(("groups", "c"), LAST, 20, "naive")
    table, change = found.table, api.prices("groups", zone="c")["price"].diff(24)[-24:].to_numpy()
    assert table["regrouped"].tolist() == table["rebuilt"].tolist() == [False] * 12 + [True] * 12
    assert table["from_regrouping"].to_numpy() == pytest.approx([0] * 12 + [*change[12:]])
    sides = table["from_supply"] + table["from_demand"]
    assert sides.to_numpy() == pytest.approx([*change[:12]] + [0] * 12)
    assert found.past.rebuilt.sum() == found.past.rebuilt[-1, 12:].sum() == 12
    assert found.past.books.curve_rebuilt.tolist() == [False] * 4 + [True]


def test_a_zones_file_names_it_and_marks_its_rebuilt_books(command, tmp_path):
    in_groups(3)
    options = ("--market", "groups", "--zone", "c", "--model", "naive")
    assert command("review", *options, "--out", tmp_path / "r.html")[0] == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for words in ("Review of groups, c", "12 are rebuilt", "It split in 12 of 24 periods"):
        assert words in page


def test_a_day_too_early_to_forecast_is_still_reviewed_from_the_cache():
    simulated("gas", 3)
    review("gas", LAST, 1, "lear")
    with lookup_only():
        assert "needs 14 days" in review("gas", LAST, 1, "lear").failure.reason


@pytest.mark.parametrize("day", ["2024-06-11", "2024-06-20"])
def test_the_file_stands_alone_and_keeps_names_as_text(command, tmp_path, day):
    name = "</script><img src=x>"
    simulated("gas", 10, name=name)
    code, _, err = command("review", "--market", name, "--date", day, "--out", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert code == 0 and ("has no forecast" in err) == (day == "2024-06-11")
    assert name not in page and "&lt;/script&gt;&lt;img src=x&gt; (simulated)" in page
    assert not re.search(r"<(script|link)[^>]* (src|href)=\"http", page)
