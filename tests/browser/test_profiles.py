import pandas as pd
import pytest
from markets import simulated
from page import (
    by_id,
    choose,
    click_text,
    downloaded,
    retype,
    traces,
    url_parameters,
    wait_until_done,
)
from waiting import wait_for

from curvedesk.data.store.covariates import forecast_profiles
from curvedesk.desk import workspace
from curvedesk.desk.profiles.forecasting import forecast_profile


def choose_and_wait(browser, name, words):
    choose(browser, f"#profile-{name}", words)
    wait_until_done(browser)


def test_an_analyst_forecasts_a_node_compares_models_and_feeds_the_auction(browser, server):
    simulated("gas", 30)
    browser.wait_for_page(f"{server.url}profiles?market=gas&days=1&method=naive")
    browser.wait_for_contains_text("#profile-title", "Industry from Friday 21 June 2024")
    choose_and_wait(browser, "series", "Town gate (GJ)")
    choose_and_wait(browser, "model", "far")
    browser.wait_for_element("#profile-settings-open").click()
    wait_until_done(browser)
    retype(browser, by_id(form="profile", value="order"), "99")
    browser.wait_for_element("#profile-settings-apply").click()
    browser.wait_for_contains_text(
        "#profile-settings-error", "order must be a whole number from 1 to 14"
    )
    retype(browser, by_id(form="profile", value="order"), "2")
    browser.wait_for_element("#profile-settings-apply").click()
    wait_for(lambda: url_parameters(browser)["method"] == "far:order=2")
    wait_until_done(browser)

    expected = forecast_profile("gas", "town_gate_gj", model="far:order=2")
    drawn = {trace["name"]: trace for trace in traces(browser, "#profile-chart")}
    assert drawn["Forecast"]["y"] == pytest.approx(expected["value"].tolist(), rel=1e-5)
    assert {"Actual", "90% range"} <= set(drawn)

    browser.wait_for_element(
        "label[for='profile-covariate'], label:has(#profile-covariate)"
    ).click()
    wait_for(lambda: forecast_profiles(workspace.open_market("gas")) == ["town_gate_gj"])
    browser.wait_for_page(f"{browser.driver.current_url}&span=30&compare=naive,naive-week")
    browser.wait_for_contains_text("#profile-leaderboard", "far:order=2")
    assert browser.find_element("#profile-series").get_attribute("value") == "Town gate (GJ)"
    assert browser.wait_for_element("#profile-covariate").is_selected()

    wait_until_done(browser)
    cell = "#profile-hours [row-index='0'] .ag-cell"
    midnight = sorted(
        float(browser.wait_for_element(f"{cell}[col-id='c{n}']").text) for n in (1, 2, 3)
    )
    assert [
        float(browser.wait_for_element(f"{cell}.{mark}").text) for mark in ("best", "second")
    ] == midnight[:2]
    click_text(browser, "Download CSV", within="#profile-hours")
    hours = pd.read_csv(downloaded(browser, "profile-mape*.csv"))
    assert list(hours) == ["Hour", "naive", "naive-week", "far:order=2"] and len(hours) == 26
