"""Every screen's figures, without a browser."""

import json
from dataclasses import replace
from datetime import timedelta
from urllib.parse import urlencode

import plotly.graph_objects as go
import pytest
from dash import dcc
from markets import LAST, copy_of, in_groups, simulated
from plotly.io.json import to_json_plotly
from waiting import drawn

from curvedesk.components.screens import registry
from curvedesk.components.screens.compare import screen as compare
from curvedesk.components.screens.diagnostics import correlation, evidence, operator
from curvedesk.components.screens.profiles import screen as profiles
from curvedesk.components.screens.review import screen as review
from curvedesk.components.screens.storage import replay as storage_replay
from curvedesk.components.screens.storage import screen as storage
from curvedesk.components.screens.tomorrow import record
from curvedesk.components.screens.tomorrow import screen as tomorrow
from curvedesk.components.screens.whatif import screen as whatif
from curvedesk.components.screens.zones import screen as zones
from curvedesk.components.shell.routing import resolve
from curvedesk.desk import workspace

UNIT = "<b>%{x}</b>/MWh"


def figures_in(value):
    if isinstance(value, dict) and "layout" in value:
        yield value
    elif isinstance(value, dcc.Graph):
        yield value.figure
    elif isinstance(value, list | tuple):
        yield from (figure for item in value for figure in figures_in(item))
    elif hasattr(value, "children"):
        yield from figures_in(value.children)


@pytest.mark.parametrize("kind", ["power", "gas", "gaps", "groups"])
def test_every_figure_is_valid_and_keeps_the_users_text_as_text(kind):
    if kind == "groups":
        market = in_groups(40, zones=("a", "b", UNIT))
    else:
        market = simulated("gas" if kind == "gas" else "power", 60)
    if kind == "gaps":
        copy_of(
            market, kind, keep=lambda days, periods: (days.astype(int) % 5 != 1) & (periods != 4)
        )
    with workspace.user_store().edit(kind) as edit:
        edit.market = replace(edit.market, price_unit=UNIT)
    query = f"market={kind}&model=concurrent&date={LAST}&from={LAST - timedelta(9)}"
    query += "&periods=1&horizons=1,2&models=concurrent,naive"
    if market.zones:
        query += "&" + urlencode({"zone": UNIT})
    view, problems = resolve("tomorrow", query)
    assert problems == []
    ticket = ({"text": "sell 900 -5 all;withdraw-sell 100 8", "row": 0}, 7, "1", 300, None)
    outputs = [
        *(drawn(tomorrow.draw, view, fan, "crossing") for fan in tomorrow.FANS),
        drawn(record.draw, view, "work ready", "published"),
        *(
            drawn(whatif.draw, view, book, metric, *ticket)
            for book in whatif.BOOKS
            for metric in ("change", "fill", "profit")
        ),
        drawn(review.draw, view, "published"),
        drawn(review.draw_year, view, "published"),
        drawn(compare.draw, view, "curves"),
        *(
            drawn(correlation.draw, view, "supply,demand", "log-hazard", d, "2")
            for d in ("flat", "solid")
        ),
        drawn(operator.draw, replace(view, model="m2-bfar")),
        drawn(evidence.draw, view),
    ]
    if len(view.open().minutes(view.day)) > 1:
        form = [5, 20, 0.9, *[None] * 9, "limits", None, None]
        outputs.append(drawn(storage.draw, view, *form))
        outputs.append(drawn(storage_replay.draw, view, {"days": 2, "form": form}))
    if market.zones:
        outputs.append(drawn(zones.draw, resolve("zones", query)[0], UNIT, None))
    found = list(figures_in(outputs))
    assert len(found) > 60
    for figure in found:
        go.Figure(figure)
        assert UNIT not in json.dumps(json.loads(to_json_plotly(figure)))
    for name in registry.SCREENS:
        assert to_json_plotly(registry.layout(replace(view, screen=name)))


@pytest.mark.parametrize(
    ("screen", "query", "cause"),
    [
        ("nowhere", "", "no screen"),
        ("", "market=other", "no market 'other'"),
        ("", "date=31.12.2024", "YYYY-MM-DD"),
        ("", "date=0001-01-01", "out of range"),
        ("", "period=" + "9" * 5000, "no period"),
        ("", "model=ar:order=1000000", "from 1 to 28"),
        ("", "zone=north", "has no zones"),
        ("review", "date=1999-01-01", "no auction"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_url_falls_back_and_says_why(screen, query, cause):
    simulated("gas", 5)
    view, problems = resolve(screen, query)
    assert (view.market, view.period, view.model) == ("gas", 1, "auto")
    assert len(problems) == 1 and cause in problems[0]


def test_a_zone_is_found_in_any_case_and_an_unknown_one_gets_the_real_names():
    in_groups(3)
    view, problems = resolve("compare", "market=groups&zone=B")
    assert (view.place, view.params, problems) == (("groups", "b"), {}, [])
    assert view.link("review", period=2) == "review?market=groups&zone=b&period=2"
    view, problems = resolve("tomorrow", "market=groups&zone=d")
    assert view.place == "groups" and "It has: a, b, c." in problems[0]
    assert view.link("review") == "review?market=groups"
    assert resolve("data", "market=groups&zone=b")[0].place == "groups"


@pytest.mark.parametrize(
    ("zone", "period", "rebuilt"), [("c", 20, True), ("c", 3, False), ("a", 20, False)]
)
def test_a_book_is_marked_exactly_where_it_is_rebuilt(zone, period, rebuilt):
    in_groups(10)
    view, _ = resolve("review", f"market=groups&zone={zone}&period={period}&model=naive")
    ticket = ({"text": "buy 100 500", "row": 0}, None, "1", None, None)
    title, notes, _, table, *_, curves_title = drawn(whatif.draw, view, "actual", "price", *ticket)
    for part in (title, table, curves_title):
        assert ("rebuilt" in to_json_plotly(part).lower()) == rebuilt
    assert ("c was alone" in to_json_plotly(notes)) == rebuilt
    assert "held fixed" in to_json_plotly(notes)
    for outputs in (
        drawn(tomorrow.draw, view, "bands", "all"),
        drawn(review.draw, view, "published"),
    ):
        prices, curves, *_ = figures_in(outputs)
        rings = [trace["x"] for trace in prices["data"] if trace["name"] == "Rebuilt book"]
        assert rings == ([list(range(13, 25))] if zone == "c" else [])
        assert any("(rebuilt)" in trace["name"] for trace in curves["data"]) == rebuilt


def test_a_zones_price_series_says_that_some_books_are_rebuilt():
    in_groups(20)
    view, _ = resolve("profiles", "market=groups&zone=c")
    title, notes, *_ = drawn(profiles.draw, view, "price", None, "naive", "1")
    assert "groups, c" in title and "240 are rebuilt" in to_json_plotly(notes)


def test_review_shows_the_split_without_a_zone():
    in_groups(3)
    view, _ = resolve("review", "market=groups&model=naive")
    cells = list(figures_in(drawn(review.draw, view, "published")))[-1]["data"][0]
    assert cells["text"] == [["A"] * 24, ["A"] * 24, ["A"] * 12 + ["B*"] * 12]
    assert cells["z"][2] == [0] * 12 + [-1] * 12


def test_the_zones_screen_says_why_there_is_no_spread_and_how_to_get_zones():
    in_groups(10)
    view, _ = resolve("zones", "market=groups&model=naive")
    assert "Spread: a less c" in drawn(zones.draw, view, None, None)
    assert "two different zones" in to_json_plotly(drawn(zones.draw, view, "a", "a"))
    unknown = registry.layout(replace(view, params={"second": "d"}))
    assert "It has: a, b, c." in to_json_plotly(unknown)
    simulated("gas", 3)
    offer = to_json_plotly(registry.layout(resolve("zones", "market=gas")[0]))
    assert "has no zones" in offer and "zones?market=sim-zones" in offer
