"""What Tomorrow, What-if and Storage say and draw, without a browser."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from dash import html
from markets import LAST, simulated
from plotly.io.json import to_json_plotly
from waiting import drawn

from curvedesk.components.screens import choices, registry
from curvedesk.components.screens.storage import screen as storage
from curvedesk.components.screens.tomorrow import screen as tomorrow
from curvedesk.components.screens.whatif import best, state
from curvedesk.components.screens.whatif import screen as whatif
from curvedesk.components.screens.whatif.opening import opening_step
from curvedesk.components.shell import header
from curvedesk.components.shell.routing import resolve
from curvedesk.components.widgets import market_figures
from curvedesk.components.widgets.controls import notice
from curvedesk.components.widgets.price_chances import chance_line
from curvedesk.components.widgets.tables import table
from curvedesk.desk import api, workspace
from curvedesk.desk.bidding.basis import Basis
from curvedesk.desk.forecast.forecasting import day_forecast


def imported(tmp_path, rows, columns, **options):
    pd.DataFrame(rows, columns=columns).to_csv(path := tmp_path / "m.csv", index=False)
    api.import_files([path], "m", timezone="UTC", price_unit="EUR/MWh", **options)
    return workspace.open_market("m")


def one_book(tmp_path, bids):
    rows = [(LAST, *bid) for bid in bids]
    market = imported(tmp_path, rows, ["date", "side", "price", "quantity"])
    return Basis.of(market, LAST, None, None)


@pytest.mark.parametrize(
    ("level", "tick", "lot"), [(50, 1, 100), (0.04, 0.001, 0.5), (-30, 1, 7e4), (9e4, 500, 3)]
)
def test_the_first_bid_fills_and_moves_the_price_on_any_scale(tmp_path, level, tick, lot):
    sells = [("sell", round(level + tick * n, 6), lot) for n in range(-20, 21)]
    step = opening_step(one_book(tmp_path, [*sells, ("buy", level + 30 * tick, 20.5 * lot)]), 1)
    (row,) = api.whatif("m", step.side, step.quantity, step.price, actual=True).itertuples()
    assert step.side == "buy" and row.filled == step.quantity
    assert 0.01 < (row.price - row.base_price) / abs(level) < 0.1


def test_where_supply_has_run_out_the_first_bid_sells(tmp_path):
    bids = [("sell", 10, 100), ("buy", 500, 150), ("buy", 5, 500)]
    step = opening_step(one_book(tmp_path, bids), 1)
    (row,) = api.whatif("m", step.side, step.quantity, step.price, actual=True).itertuples()
    assert step.side == "sell" and row.filled == step.quantity and row.price < row.base_price


def test_what_if_waits_for_the_forecast_to_choose_its_bid_and_for_a_worth_to_show_profit(updated):
    simulated("gas", 40)
    view, _ = resolve("what-if", "model=naive")
    form = {"text": "buy 1 0", "row": 0, "meanwhile": True}, None, "1", None, None
    _, _, stats, outcomes, cells, *_ = drawn(whatif.draw, view, "forecast", "profit", *form)
    _, quantity, limit = updated["ticket-first"]["data"]["text"].split()
    bid = api.whatif("gas", "buy", float(quantity), float(limit), model="naive", detail=True)
    assert bid["fill_probability"][0] > 0.6 and bid["price"][0] > 1.005 * bid["base_price"][0]
    assert "profit" not in to_json_plotly([stats, outcomes]).lower() and not cells["data"]
    assert "Set Worth to me" in to_json_plotly(best.draw(view, {"value": ""}))
    valued = drawn(whatif.draw, view, "forecast", "profit", form[0], 40, *form[2:])
    assert "Expected profit" in to_json_plotly(valued[2]) and valued[4]["data"]
    assert state.opened(replace(view, params={"need-value": "37"})).value == 37


def test_the_chance_below_each_level_counts_ties():
    line = chance_line("", np.array([3.0, 1, 3, 9]), "#000000")
    assert (line["x"], line["y"]) == ([1, 1, 3, 9], [0, 25, 75, 100])


def area(trace):
    """Of a trace's polygons, by the shoelace formula."""
    points = np.array([trace["x"], trace["y"]], dtype=float).T
    parts = np.split(points, np.flatnonzero(np.isnan(points[:, 0])))
    polygons = (part[~np.isnan(part[:, 0])].T for part in parts)
    return sum(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 for x, y in polygons)


def test_no_range_is_painted_over_another():
    paths = np.linspace(0, 100, 2001)[:, None].repeat(2, axis=1)
    traces = market_figures.fan([0, 1], paths, "#000000")
    assert [area(trace) for trace in traces] == pytest.approx([10, 30, 50], abs=0.2)


def test_the_curves_ranges_share_only_the_prices_at_which_they_may_cross():
    simulated("gas", 60)
    forecast = day_forecast("gas", None, "naive")
    *_, shared = market_figures.curve_fans(forecast, 0, "bands", aligned=True)
    prices, (low, high) = shared["y"][: len(shared["y"]) // 2], np.split(np.array(shared["x"]), 2)
    overlap = np.array(prices)[high[::-1] - low > 1]
    ends = forecast.table()[["q05", "q95"]].to_numpy()[0]
    assert [overlap.min(), overlap.max()] == pytest.approx(ends, abs=0.25 * np.ptp(ends))


def test_a_market_with_only_prices_looks_whole(tmp_path):
    times = pd.date_range(end=f"{LAST} 23:00", periods=24 * 40, freq="h")
    prices = 50 + 30 * (times.hour == 18) + np.random.default_rng(0).normal(0, 3, len(times))
    imported(tmp_path, zip(times, prices.round(2), strict=True), ["time", "price"])
    view, _ = resolve("tomorrow", "market=m&model=arx")
    shown = drawn(tomorrow.draw, view, "bands", "crossing")
    assert all(figure["data"] for figure in shown[4:7])
    planned = drawn(storage.draw, view, 5, 20, 0.9, *[None] * 9, "any", None, None)
    assert not re.search(r"nan|impact [+-]|Quantity cleared", to_json_plotly([shown, planned]))
    assert "needs bids" in to_json_plotly(registry.layout(replace(view, screen="what-if")))
    offered = [name for family in header.showing(view)["options"][-1] for name in family["items"]]
    assert {"naive", "arx"} <= set(offered) and "concurrent" not in offered


def test_a_note_says_names_in_words_unless_they_are_to_be_typed():
    simulated("gas", 3)
    view, _ = resolve("tomorrow", "")
    typed = "Use `temperature_c` or --set temperature_c=3, not my_own."
    said = choices.in_words(f"Without temperature_c. {typed}", view)
    assert said == f"Without temperature (°C). {typed}"


def test_backticks_become_code_and_tags_stay_text():
    before, code, after = notice("Run `<b>undo</b>` or ` not.").children
    assert isinstance(code, html.Code)
    assert (before, code.children, after) == ("Run ", "<b>undo</b>", " or ` not.")


def test_a_table_shows_money_in_words_and_keeps_the_exact_amount():
    grid = table("t", pd.DataFrame({"Profit": [33_707_868.25]}), money=["Profit"]).children[0]
    assert grid.rowData == [{"c0": 33_707_868.25, "t0": "33.7 million"}]
