from datetime import timedelta

import psutil
import pytest
from markets import LAST, simulated
from page import (
    by_id,
    choose,
    click_chart,
    click_text,
    downloaded,
    retype,
    traces,
    url_parameters,
    wait_until_done,
)
from selenium.webdriver import ActionChains, Keys
from waiting import wait_for

from curvedesk.data.money import amount
from curvedesk.desk import api

PASTE = """
    const data = new DataTransfer();
    data.setData('text', arguments[0]);
    const paste = new ClipboardEvent('paste', {clipboardData: data, bubbles: true});
    document.activeElement.dispatchEvent(paste);
"""


def trace(browser, graph, name):
    return next(trace for trace in traces(browser, graph) if trace.get("name") == name)


def test_from_an_empty_home_to_a_clicked_heatmap_cell(browser, server):
    browser.wait_for_page(server.url)
    browser.wait_for_contains_text("#tomorrow-title", "sim-power (simulated)")
    forecast = api.forecast("sim-power")
    assert trace(browser, "#tomorrow-prices", "Forecast")["y"] == pytest.approx(
        forecast["price"].tolist(), abs=1e-3
    )
    assert trace(browser, "#tomorrow-prices", "90% range")["y"][:24] == pytest.approx(
        forecast["q05"].tolist(), abs=1e-3
    )
    click_chart(browser, "#tomorrow-prices", 8, forecast["price"][7])
    browser.wait_for_contains_text("#curves-title", "07:00")
    click_text(browser, "Outcomes")
    wait_for(lambda: traces(browser, "#tomorrow-prices")[0]["name"] == "Outcomes")

    browser.wait_for_element("#nav-what-if").click()
    cells = traces(browser, "#heatmap")[0]
    wait_until_done(browser)
    opened = browser.find_element("#whatif-stats").text
    assert "profit" not in opened and "Your impact\n+" in opened
    row, column = len(cells["y"]) - 4, 20
    quantity, limit = cells["x"][column], cells["y"][row]
    click_chart(browser, "#heatmap", quantity, limit)
    wait_for(
        lambda: url_parameters(browser).get("ticket") == f"buy {quantity:g} {limit:g}",
        "the ticket to fill",
    )
    assert (
        float(browser.find_element("#bid-quantity").get_attribute("value")),
        float(browser.find_element("#bid-price").get_attribute("value")),
    ) == (
        quantity,
        limit,
    )
    expected = api.whatif("sim-power", "buy", quantity, limit, period=8)["price"][0]
    assert cells["z"][row][column] == pytest.approx(expected, abs=1e-3)
    browser.wait_for_contains_text("#whatif-stats", f"{expected:,.2f}")
    assert server.log().count("forecasting:day_forecast") == 1  # No bid refitted anything.

    browser.driver.back()
    browser.wait_for_contains_text("#curves-title", "07:00")


def test_the_header_settings_covariates_and_theme(browser, server):
    simulated("gas", 90)
    browser.wait_for_page(f"{server.url}tomorrow?model=concurrent")
    browser.wait_for_contains_text("#record-stats", "90% range held")
    browser.wait_for_element("#settings-open").click()
    wait_until_done(browser)
    retype(browser, by_id(form="header", value="window"), "many")
    browser.wait_for_element("#settings-apply").click()
    browser.wait_for_contains_text("#settings-error", "whole number")
    retype(browser, by_id(form="header", value="window"), 60)
    browser.wait_for_element("#settings-apply").click()
    wait_for(lambda: url_parameters(browser)["model"] == "concurrent:window=60")
    wait_until_done(browser)

    retype(browser, by_id(covariate="temperature_c"), -5)
    browser.wait_for_element("#covariates-apply").click()
    browser.wait_for_contains_text("#tomorrow-notes", "your own values of temperature (°C)")
    cold = api.forecast("gas", model="concurrent:window=60", covariates={"temperature_c": -5})
    assert f"{cold['price'][0]:.2f}" in browser.wait_for_element("#tomorrow-stats").text
    browser.wait_for_element(by_id(table="forecast", part="download")).click()
    assert "Price (EUR/GJ)" in downloaded(browser, "forecast.csv").read_text(encoding="utf-8")

    browser.wait_for_element("#day-before").click()
    browser.wait_for_contains_text("#tomorrow-title", "20 June 2024")
    assert "set" not in url_parameters(browser)  # Typed values were for the other day.
    choose(browser, "#model", "arx")
    browser.wait_for_element("#nav-what-if").click()
    browser.wait_for_contains_text("#whatif-error", "forecasts only the price")

    scheme = "return document.documentElement.dataset.mantineColorScheme"
    before = browser.driver.execute_script(scheme)
    browser.wait_for_element("#theme").click()
    browser.wait_for_page(f"{server.url}data")
    wait_for(
        lambda: browser.driver.execute_script(scheme) not in (before, None), "the theme to be kept"
    )


def test_a_killed_job_shows_why_and_can_be_run_again(browser, server):
    simulated("gas", 60)
    browser.wait_for_page(f"{server.url}tomorrow?model=concurrent")
    wait_for(lambda: psutil.Process(server.process.pid).children(), "the worker")[0].kill()
    browser.wait_for_contains_text("#tomorrow-error", "was killed")
    browser.wait_for_element("#tomorrow-retry").click()
    browser.wait_for_contains_text("#tomorrow-title", "21 June 2024")


def test_a_long_ladder_survives_a_reload_whole_and_a_cut_link_is_noticed(browser, server):
    simulated("power", 8)
    api.forecast("power", model="naive")
    browser.wait_for_page(f"{server.url}what-if?model=naive&period=19")
    wait_until_done(browser)
    browser.wait_for_element("#bid-quantity").click()
    rows = "".join(f"Sell\t{n + 1000.25}\t{n + 100.75}\t17-20\n" for n in range(400))
    browser.driver.execute_script(PASTE, f"Buy/Sell\tMW\tPrice\tPeriods\n{rows}")
    browser.wait_for_contains_text("#ticket-understood", "Read 400 steps: sell 479,900 MW")
    link = wait_for(lambda: "&end" in (url := browser.driver.current_url) and url, "the address")
    assert len(link.partition("#")[0]) < 200 and len(link) > 10_000

    browser.driver.refresh()
    wait_until_done(browser)
    steps = browser.driver.execute_script(
        "return dash_ag_grid.getApi('ladder').getGridOption('rowData')"
    )
    assert [len(steps), *map(steps[-1].get, ("side", "quantity", "price", "periods"))] == [
        400,
        "Sell",
        1399.25,
        499.75,
        "17-20",
    ]
    browser.driver.get("about:blank")
    browser.driver.get(link[:-12])
    browser.wait_for_contains_text("body", "This link was cut short")


def test_a_ladder_is_built_saved_and_reopened_from_its_link_after_a_restart(browser, server):
    simulated("power", 20)
    api.forecast("power", model="naive")
    browser.wait_for_page(f"{server.url}what-if?model=naive&period=19")
    wait_until_done(browser)
    browser.wait_for_element("#bid-quantity").click()
    browser.driver.execute_script(PASTE, "400\t150\t18-20\n300\t95,5\t19\n")
    wait_for(
        lambda: url_parameters(browser).get("ticket") == "buy 400 150 18-20;buy 300 95.5 19",
        "the paste",
    )
    browser.wait_for_element("#step-add").click()
    wait_for(lambda: url_parameters(browser)["ticket"].count(";") == 2, "a third step")
    wait_until_done(browser)
    click_text(browser, "Sell", "#bid-side")
    wait_for(lambda: ";sell" in url_parameters(browser)["ticket"], "the side")
    ActionChains(browser.driver).double_click(
        browser.wait_for_element("#ladder [row-id='2'] [col-id=price]")
    ).perform()
    retype(browser, "#ladder .ag-cell-inline-editing input", f"-12{Keys.ENTER}")
    ladder = "buy 400 150 18-20;buy 300 95.5 19;sell 400 -12 18-20"
    wait_for(lambda: url_parameters(browser)["ticket"] == ladder, "the edited cell")
    click_text(browser, "Position and pass-through")
    retype(browser, "#position", 1000)
    browser.wait_for_contains_text("#whatif-notes", "market manipulation")

    name = "<i>Evening</i> & more"
    click_text(browser, "Scenarios", "[role=tablist]")
    retype(browser, "#scenario-name", name)
    browser.wait_for_element("#scenario-save").click()
    link = browser.wait_for_element("#scenario-link").get_attribute("href")
    browser.wait_for_contains_text("#scenario-table", name)
    wait_until_done(browser)
    outcome = browser.wait_for_element("#whatif-stats").text

    browser.driver.get("about:blank")
    server.restart()
    browser.driver.get(link)
    wait_for(lambda: url_parameters(browser).get("ticket") == ladder, "the saved ladder")
    browser.wait_for_contains_text("#whatif-stats", outcome)
    assert "day_forecast" not in server.log()  # The forecast came from the disk.
    browser.wait_for_element("#orders-export").click()
    click_text(browser, "Rows, CSV")
    assert len(downloaded(browser, "orders-*.csv").read_text().splitlines()) == 8
    browser.wait_for_element("#bid-block").click()
    browser.wait_for_contains_text("#whatif-notes", "The block to ")
    assert url_parameters(browser)["ticket"] == f"block-{ladder}"

    browser.wait_for_element("#day-before").click()
    click_text(browser, "Real book")
    browser.wait_for_contains_text("#whatif-title", "real book of Thursday 20 June")


def test_the_best_order_is_suggested_replayed_and_put_on_the_ticket(browser, server):
    simulated("gas", 70)
    summary = api.replay("gas", "buy", 150_000, 9, LAST - timedelta(11), LAST, model="concurrent")
    best = api.suggest("gas", "buy", 150_000, 9, model="concurrent")
    browser.wait_for_page(
        f"{server.url}what-if?model=concurrent&need-quantity=150000&need-value=9&need-days=12"
    )
    browser.wait_for_element("#replay").click()
    browser.wait_for_contains_text("#best-result", "12 past days")
    assert (
        f"{amount(abs(summary['suggested_gain'][1]))} EUR"
        in browser.wait_for_element("#best-result").text
    )
    browser.wait_for_element("#suggest").click()
    browser.wait_for_element("#best-use").click()
    ladder = ";".join(f"buy {row.quantity:g} {row.price:g} 1" for row in best.itertuples())
    wait_for(
        lambda: url_parameters(browser).get("ticket") == ladder, "the suggestion on the ticket"
    )
