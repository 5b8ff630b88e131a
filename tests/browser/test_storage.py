import pandas as pd
import pytest
from markets import LAST, simulated
from page import click_text, downloaded, retype, traces, url_parameters, wait_until_done
from waiting import wait_for

from curvedesk.data.money import amount
from curvedesk.desk import api
from curvedesk.desk.bidding import tickets

ASSET = {"power": 40, "energy": 90, "efficiency": 0.85}


def test_an_asset_is_changed_replayed_and_put_on_the_ticket(browser, server):
    simulated("power", 12)
    orders = api.storage("power", ASSET, model="naive")
    replayed = api.replay_storage("power", ASSET, "2024-06-18", LAST, model="naive")
    browser.wait_for_page(f"{server.url}storage?market=power&model=naive")
    browser.wait_for_contains_text("#storage-stats", "Expected profit")

    retype(browser, "#storage-min_charge", 1e6)
    browser.wait_for_contains_text("#storage-error", "must be below the energy")
    for name, value in (("min_charge", 0), ("power", 40), ("energy", 90)):
        retype(browser, f"#storage-{name}", value)
    wait_for(lambda: max(traces(browser, "#storage-trades")[2]["y"]) == 90, "the new charge")
    assert "day_forecast" not in server.log()  # No model was fitted for any of this.
    browser.wait_for_element("#asset-name").send_keys("<b>north</b>")
    browser.wait_for_element("#asset-save").click()
    wait_for(lambda: url_parameters(browser).get("asset") == "<b>north</b>", "the saved asset")
    assert api.assets("power")["energy"].tolist() == [90]
    wait_until_done(browser)

    retype(browser, "#storage-days", 3)
    browser.wait_for_element("#storage-replay-start").click()
    made = f"On 3 past days, 40 MW with 90 MWh made {amount(replayed['profit'][0])}"
    browser.wait_for_contains_text("#storage-replayed", made)

    browser.wait_for_element("#storage-orders-export").click()
    click_text(browser, "Rows, Excel")
    exported = pd.read_excel(downloaded(browser, "orders-*.xlsx"))
    assert exported["quantity"].tolist() == pytest.approx(orders["quantity"].tolist())

    browser.wait_for_element("#storage-use").click()
    browser.wait_for_contains_text("#whatif-title", "forecast for")
    placed = tickets.by_period(
        tickets.from_text(url_parameters(browser)["ticket"]), 1, range(1, 25)
    )
    assert [(n, own.side, own.quantity) for n, (own,) in placed.items()] == [
        (row.period, row.side, pytest.approx(row.quantity)) for row in orders.itertuples()
    ]
