"""Compare, and the warnings of narrow ranges, on a small market with only prices."""

from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from markets import LAST, simulated
from plotly.io.json import to_json_plotly
from waiting import drawn

from curvedesk.components.screens.compare import figures, form, screen
from curvedesk.components.screens.tomorrow import record
from curvedesk.components.shell.routing import resolve
from curvedesk.desk import api, workspace
from curvedesk.desk.evaluation import comparison
from curvedesk.desk.jobs.tasks import Pending

DAYS = pd.date_range(end=LAST, periods=50)
NOISE = np.random.default_rng(0).normal(size=50)
NAME = "<b>Acme</b>, Inc: v2"


def daily(tmp_path, prices, **options):
    pd.DataFrame({"date": DAYS, "price": prices}).to_csv(tmp_path / "prices.csv", index=False)
    api.import_files(tmp_path / "prices.csv", "m", **options)


def shown(view):
    """What the screen draws without a job, by the id of its place."""
    idle, is_hidden, *values = screen.draw(view, "price")
    names = (output.component_id for output in screen._RESULTS)
    return {"idle": idle, "is_hidden": is_hidden, **dict(zip(names, values, strict=True))}


def test_compare_waits_for_run_and_then_opens_on_the_cached_result(tmp_path, monkeypatch):
    monkeypatch.setattr(form, "DEFAULT_DAYS", 10)
    daily(tmp_path, 50 + NOISE)
    daily(tmp_path, 90 + NOISE[::-1], kind="forecasts", name=NAME)
    view, _ = resolve("compare", "market=m&model=naive")
    assert shown(view)["is_hidden"] and "press Run" in to_json_plotly(shown(view)["idle"])

    asked = form.request(view)
    assert asked["models"] == f"naive,arx,{NAME}"
    cost = form.show_cost(vars(view), ["naive", NAME], ["1", "2"], asked["from"], asked["to"], "")
    assert "up to 100 daily forecasts" in cost
    pressed, _ = resolve("compare", urlencode({"market": "m", "models": asked["models"]}))
    with pytest.raises(Pending) as pending:
        screen.draw(pressed, "price")
    pending.value.tasks[0].run()

    found = shown(view)
    assert not found["is_hidden"] and found["by-horizon-box"] and found["by-period-box"]
    assert f"{DAYS[-10]:%F} to {LAST}" in found["basis"] and "Diebold-Mariano" in found["basis"]
    row = found["leaderboard"].children[0].rowData[-1]
    assert (row["c0"], row["c1"], row["c2"]) == (NAME, "No", "<0.001")
    assert "<b>" not in str([found["significance"], found["by-day"]["data"][-1]["name"]])


def test_only_what_can_run_without_bids_is_offered(tmp_path):
    daily(tmp_path, 50 + NOISE)
    view, _ = resolve("compare", "market=m&scores=curves")
    offered = form.model_options(view, [])
    assert {"auto", "arx", "naive"} <= {*offered} and not {"fes", "m2-bfar"} & {*offered}
    assert '"curves"' not in to_json_plotly(screen.layout(view))


def test_errors_by_period_and_by_horizon_are_those_of_the_forecasts():
    simulated("power", 12)
    runs = [comparison.compare("power", DAYS[-3], LAST, ["naive"], [7, 19], h) for h in (1, 2)]
    real = workspace.open_market("power").auctions().query("period in (7, 19)")
    price, quantity = (
        real.pivot(index="date", columns="period", values=name).diff()[-3:]
        for name in ("price", "quantity")
    )
    for score, expected in (
        ("rmse", (price**2).mean() ** 0.5),
        ("quantity", quantity.abs().mean()),
    ):
        drawn = figures.by_period(runs[0], score)["data"][0]
        assert drawn["x"] == [7, 19] and drawn["y"] == pytest.approx(list(expected), rel=0.01)
    curve = figures.by_horizon(runs, "demand")["data"][0]
    assert curve["y"] == pytest.approx([run.leaderboard["demand_l2"][0] for run in runs], rel=1e-4)


@pytest.mark.parametrize("is_narrow", [True, False])
def test_a_range_that_keeps_missing_says_so_everywhere(tmp_path, command, is_narrow):
    # Swings that grow every day outrun a range that is made from the earlier ones.
    swings = 1.15 ** np.arange(50) * (-1) ** np.arange(50) / 30
    daily(tmp_path, 100 + (swings if is_narrow else NOISE))
    warning, forecast = (
        "range of naive held only",
        ("forecast", "--market", "m", "--model", "naive"),
    )
    assert warning not in command(*forecast)[2]
    days = ("--from", DAYS[-30].date(), "--to", LAST, "--out", tmp_path)
    compare, _ = resolve("compare", f"market=m&models=naive&from={DAYS[-30].date()}")
    tomorrow, _ = resolve("tomorrow", "market=m&model=naive")
    said = [
        command("backtest", "--market", "m", "--models", "naive", *days)[2],
        command(*forecast)[2],
        to_json_plotly(drawn(screen.draw, compare, "price")),
        to_json_plotly(drawn(record.draw, tomorrow, "work ready", "published")),
    ]
    assert [warning in text for text in said] == [is_narrow] * 4
