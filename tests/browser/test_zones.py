import pytest
from markets import simulated
from page import by_id, choose, click_chart, downloaded, traces, url_parameters, wait_until_done

from curvedesk.desk import api
from curvedesk.desk.zones.outlook import outlook


def test_a_chosen_zone_follows_from_screen_to_screen(browser, server):
    simulated("zones", 30)
    simulated("gas", 10)
    api.forecast("zones", model="fes")
    forecast = api.forecast("zones", model="fes", zone="south")
    browser.wait_for_page(f"{server.url}tomorrow?market=zones&model=fes&period=13")
    browser.wait_for_contains_text("#tomorrow-title", "zones (simulated)")
    choose(browser, "#zone", "south")
    browser.wait_for_contains_text("#tomorrow-title", "zones, south")
    wait_until_done(browser)
    assert "zones, south" in browser.driver.title
    line = next(t for t in traces(browser, "#tomorrow-prices") if t["name"] == "Forecast")
    assert line["y"] == pytest.approx(forecast["price"].tolist(), abs=1e-3)
    browser.wait_for_element(by_id(table="forecast", part="download")).click()
    downloaded(browser, "forecast-south.csv")

    browser.wait_for_element("#nav-what-if").click()
    browser.wait_for_contains_text("#whatif-notes", "The book holds south's bids")
    wait_until_done(browser)
    side, quantity, limit = url_parameters(browser)["ticket"].split()
    bid = side, float(quantity), float(limit)
    expected = api.whatif("zones", *bid, period=13, model="fes", zone="south")
    browser.wait_for_contains_text("#whatif-stats", f"{expected['price'][0]:,.2f}")

    choose(browser, "#zone", "Whole market")
    browser.wait_for_contains_text("#whatif-notes", "Choose a zone")
    assert "zone" not in url_parameters(browser)
    browser.driver.back()
    browser.wait_for_contains_text("#whatif-title", "zones, south")
    wait_until_done(browser)
    choose(browser, "#market", "gas")
    browser.wait_for_contains_text("#whatif-title", "gas")
    assert "zone" not in url_parameters(browser)
    assert not browser.find_element("#zone").is_displayed()


def test_through_the_zones_screen(browser, server):
    zones = simulated("zones", 30).zones
    outlook("zones", None, "fes", None)
    browser.wait_for_page(f"{server.url}zones?market=zones&model=fes")
    cells = traces(browser, "#zones-map")[0]
    for zone, row in zip(zones, cells["z"], strict=True):
        forecast = api.forecast("zones", model="fes", zone=zone)
        assert row == pytest.approx(forecast["price"].tolist(), abs=1e-3)
    wait_until_done(browser)

    choose(browser, "#zones-first", "south")
    wait_until_done(browser)
    choose(browser, "#zones-second", "centre")
    browser.wait_for_contains_text("#zones-pair", "south less centre")
    wait_until_done(browser)
    chances = traces(browser, by_id(zones="chance"))
    assert [trace["name"] for trace in chances] == ["south dearer", "centre dearer"]
    noon, night = chances[1]["y"][12], chances[1]["y"][2]
    assert noon > 50 > night  # The south's sun fills the line.
    click_chart(browser, by_id(zones="chance"), 13, noon / 2)
    browser.wait_for_contains_text("#zones-stats", "12:00")
    wait_until_done(browser)
    browser.wait_for_element(by_id(table="zones", part="download")).click()
    assert "island (EUR/MWh)" in downloaded(browser, "zones.csv").read_text(encoding="utf-8")

    click_chart(browser, "#zones-map", 8, zones.index("north"))
    browser.wait_for_contains_text("#tomorrow-title", "zones, north")
    browser.wait_for_contains_text("#curves-title", "07:00")
    browser.driver.back()
    browser.wait_for_contains_text("#zones-pair", "south less centre")
    wait_until_done(browser)
    browser.find_elements("#zones-links a")[zones.index("island")].click()
    browser.wait_for_contains_text("#tomorrow-title", "zones, island")
    wait_until_done(browser)
