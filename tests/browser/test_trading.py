from datetime import timedelta

import psutil
import pytest
from driving import wait_for
from markets import LAST, simulated
from selenium.webdriver import ActionChains, Keys

from curvedesk.desk import api

PASTE = """
    const data = new DataTransfer();
    data.setData('text', arguments[0]);
    const paste = new ClipboardEvent('paste', {clipboardData: data, bubbles: true});
    document.activeElement.dispatchEvent(paste);
"""


def trace(page, graph, name):
    return next(trace for trace in page.traces(graph) if trace.get("name") == name)


def test_from_an_empty_home_to_a_clicked_heatmap_cell(page):
    page.open()
    page.wait_text("#tomorrow-title", "sim-power (simulated)")
    forecast = api.forecast("sim-power")
    assert trace(page, "#tomorrow-prices", "Forecast")["y"] == pytest.approx(
        forecast["price"].tolist(), abs=1e-3
    )
    assert trace(page, "#tomorrow-prices", "90% range")["y"][:24] == pytest.approx(
        forecast["q05"].tolist(), abs=1e-3
    )
    page.click_chart("#tomorrow-prices", 8, forecast["price"][7])
    page.wait_text("#curves-title", "07:00")
    page.click_text("Single paths")
    wait_for(lambda: page.traces("#tomorrow-prices")[0]["name"] == "Single paths")

    page.click("#nav-what-if")
    cells = page.traces("#heatmap")[0]
    page.settle()
    row, column = len(cells["y"]) - 4, 20
    quantity, limit = cells["x"][column], cells["y"][row]
    page.click_chart("#heatmap", quantity, limit)
    wait_for(
        lambda: page.query().get("ticket") == f"buy {quantity:g} {limit:g}", "the ticket to fill"
    )
    assert (float(page.value("#bid-quantity")), float(page.value("#bid-price"))) == (
        quantity,
        limit,
    )
    expected = api.whatif("sim-power", "buy", quantity, limit, period=8)["price"][0]
    assert cells["z"][row][column] == pytest.approx(expected, abs=1e-3)
    page.wait_text("#whatif-stats", f"{expected:,.2f}")
    assert page.server.log().count("forecasting:day_forecast") == 1  # No bid refitted anything.

    page.driver.back()
    page.wait_text("#curves-title", "07:00")


def test_the_header_settings_covariates_and_theme(page):
    simulated("gas", 90)
    page.open("tomorrow?model=concurrent")
    page.wait_text("#record-stats", "90% range held")
    page.click("#settings-open")
    page.type({"form": "header", "value": "window"}, "many")
    page.click("#settings-apply")
    page.wait_text("#settings-error", "whole number")
    page.type({"form": "header", "value": "window"}, 60)
    page.click("#settings-apply")
    wait_for(lambda: page.query()["model"] == "concurrent:window=60")
    page.settle()

    page.type({"covariate": "temperature_c"}, -5)
    page.click("#covariates-apply")
    page.wait_text("#tomorrow-notes", "your own values of temperature_c")
    cold = api.forecast("gas", model="concurrent:window=60", covariates={"temperature_c": -5})
    assert f"{cold['price'][0]:.2f}" in page.text("#tomorrow-stats")
    page.click({"table": "forecast", "part": "download"})
    assert "Price (EUR/GJ)" in page.downloaded("forecast.csv").read_text(encoding="utf-8")

    page.click("#day-before")
    page.wait_text("#tomorrow-title", "20 June 2024")
    assert "set" not in page.query()  # Typed values were for the other day.
    page.choose("#model", "arx")
    page.click("#nav-what-if")
    page.wait_text("#whatif-error", "forecasts only the price")

    scheme = "return document.documentElement.dataset.mantineColorScheme"
    before = page.driver.execute_script(scheme)
    page.click("#theme")
    page.open("data")
    wait_for(
        lambda: page.driver.execute_script(scheme) not in (before, None), "the theme to be kept"
    )


def test_a_killed_job_shows_why_and_can_be_run_again(page):
    simulated("gas", 60)
    page.open("tomorrow?model=concurrent")
    wait_for(lambda: psutil.Process(page.server.process.pid).children(), "the worker")[0].kill()
    page.wait_text("#tomorrow-error", "was killed")
    page.click("#tomorrow-retry")
    page.wait_text("#tomorrow-title", "21 June 2024")


def test_a_ladder_is_built_saved_and_reopened_from_its_link_after_a_restart(page):
    simulated("power", 45)
    page.open("what-if?model=concurrent&period=19")
    page.settle()
    page.find("#bid-quantity").click()
    page.driver.execute_script(PASTE, "400\t150\t18-20\n300\t95,5\t19\n")
    wait_for(lambda: page.query().get("ticket") == "buy 400 150 18-20;buy 300 95.5 19", "the paste")
    page.click("#step-add")
    wait_for(lambda: page.query()["ticket"].count(";") == 2, "a third step")
    page.settle()
    page.click_text("Sell", "#bid-side")
    wait_for(lambda: ";sell" in page.query()["ticket"], "the side")
    ActionChains(page.driver).double_click(
        page.find("#ladder [row-id='2'] [col-id=price]")
    ).perform()
    page.type("#ladder .ag-cell-inline-editing input", f"-12{Keys.ENTER}")
    ladder = "buy 400 150 18-20;buy 300 95.5 19;sell 400 -12 18-20"
    wait_for(lambda: page.query()["ticket"] == ladder, "the edited cell")
    page.type("#position", 1000)
    page.wait_text("#whatif-notes", "market manipulation")

    name = "<i>Evening</i> & more"
    page.type("#scenario-name", name)
    page.click("#scenario-save")
    link = page.find("#scenario-link").get_attribute("href")
    page.wait_text("#scenario-table", name)
    page.settle()
    outcome = page.text("#whatif-stats")

    page.driver.get("about:blank")
    page.server.restart()
    page.driver.get(link)
    wait_for(lambda: page.query().get("ticket") == ladder, "the saved ladder")
    page.wait_text("#whatif-stats", outcome)
    assert "day_forecast" not in page.server.log()  # The forecast came from the disk.
    page.click("#orders-export")
    assert len(page.downloaded("orders-*.csv").read_text().splitlines()) == 8

    page.click("#day-before")
    page.click_text("Real book")
    page.wait_text("#whatif-title", "real book of Thursday 20 June")


def test_the_best_order_is_suggested_replayed_and_put_on_the_ticket(page):
    simulated("gas", 70)
    page.open("what-if?model=concurrent&need-quantity=150000&need-value=9&need-days=12")
    page.click("#replay")
    page.wait_text("#best-result", "12 past days")
    summary = api.replay("gas", "buy", 150_000, 9, LAST - timedelta(11), LAST, model="concurrent")
    assert f"{abs(summary['suggested_gain'][1]):,.0f} EUR" in page.text("#best-result")
    page.click("#suggest")
    page.click("#best-use")
    best = api.suggest("gas", "buy", 150_000, 9, model="concurrent")
    ladder = ";".join(f"buy {row.quantity:g} {row.price:g} 1" for row in best.itertuples())
    wait_for(lambda: page.query().get("ticket") == ladder, "the suggestion on the ticket")
