import re
from datetime import timedelta

import psutil
from markets import LAST, simulated
from page import (
    by_id,
    click_chart,
    click_text,
    downloaded,
    retype,
    traces,
    url_parameters,
    wait_until_done,
)
from selenium.webdriver import Keys
from waiting import wait_for

from curvedesk.desk import api
from curvedesk.desk.evaluation import diagnostics
from curvedesk.desk.review.ahead import forecasts_ahead
from curvedesk.desk.review.day import review
from curvedesk.desk.review.note import morning_note
from curvedesk.models import catalogue


def fitted_parts(browser):
    found = re.search(
        r"Fitting models: (\d+) of (\d+)", browser.wait_for_element("#compare-label").text
    )
    return found and (int(found[1]), int(found[2]))


def workers_are_idle(server):
    """Cancel ends a worker in the middle of a fit, but keeps one that was between two fits."""
    workers = psutil.Process(server.process.pid).children()
    try:
        return all(worker.cpu_percent(interval=1) == 0 for worker in workers)
    except psutil.NoSuchProcess:
        return False


def test_a_backtest_is_cancelled_resumed_and_followed_to_a_bad_day(browser, server):
    simulated("gas", 200)
    first, models = LAST - timedelta(99), "m2-bfar:refit=1,naive"
    browser.wait_for_page(f"{server.url}compare?models={models}&from={first}")
    done, total = wait_for(
        lambda: (parts := fitted_parts(browser)) and parts[0] > 1 and parts, "some progress"
    )
    browser.wait_for_element("#compare-cancel").click()
    browser.wait_for_contains_text("#compare-error", "Cancelled")
    wait_for(lambda: workers_are_idle(server), "the work to stop")
    browser.wait_for_element("#compare-retry").click()
    _, left = wait_for(
        lambda: (parts := fitted_parts(browser)) and parts[1] < total and parts, "a shorter job"
    )
    assert left <= total - done
    browser.wait_for_contains_text("#verdict", "is best")
    found = api.backtest("gas", first, LAST, models)
    assert browser.wait_for_element("#verdict").text == found.verdict
    browser.wait_for_contains_text("#leaderboard", f"{found.leaderboard['mae'][0]:.3f}")

    browser.wait_for_element("#variant-open").click()
    wait_until_done(browser)
    retype(browser, "#variant-model", "fes")
    click_text(browser, "fes", "body > div[data-portal]")
    wait_until_done(browser)
    retype(browser, by_id(form="variant", value="window"), 30)
    browser.wait_for_element("#variant-add").click()
    wait_until_done(browser)
    browser.wait_for_element("#compare-run").click()
    browser.wait_for_contains_text("#leaderboard", "fes:window=30")

    wait_until_done(browser)
    errors = traces(browser, "#by-day")[0]
    worst = max(range(5, 95), key=errors["y"].__getitem__)
    click_chart(browser, "#by-day", errors["x"][worst], errors["y"][worst])
    browser.wait_for_contains_text("#review-title", "Review of gas")
    assert url_parameters(browser)["date"] == errors["x"][worst]


def test_a_review_is_copied_unfolded_by_keyboard_and_saved_as_a_file(browser, server):
    simulated("power", 6)
    note = morning_note(review("power", None, 19, "naive"))
    forecasts_ahead("power", LAST, "naive")
    browser.wait_for_page(f"{server.url}review?model=naive")
    browser.wait_for_contains_text(".morning-note p", note)
    browser.driver.execute_script(
        "navigator.clipboard.writeText = async (text) => { window.copied = text }"
    )
    browser.find_element(".morning-note button").send_keys(Keys.ENTER)
    assert browser.driver.execute_script("return window.copied") == note
    browser.find_element("#ahead-fold button").send_keys(Keys.ENTER)
    browser.wait_for_contains_text("#ahead-body", "4 days ahead")
    assert url_parameters(browser)["ahead"] == "open"

    browser.wait_for_element("#review-save").click()
    saved = downloaded(browser, "review-power-2024-06-20.html")
    browser.driver.get(saved.as_uri())
    assert traces(browser, "main")[-1]["y"] == api.prices("power", LAST, LAST)["price"].tolist()
    assert len(browser.find_elements(".js-plotly-plot")) == 10


def test_diagnostics_lead_to_a_model_with_an_operator_and_adopt_its_penalties(browser, server):
    simulated("gas", 60)
    diagnostics.correlations("gas", None, 1, "supply", "supply", log_hazard=False)
    best = diagnostics.tuning("gas", None, 1, "m2-bfar").best
    spec = catalogue.with_settings("m2-bfar", best)
    for model in ("m2-bfar", spec):
        diagnostics.evidence("gas", None, 1, model)
    browser.wait_for_page(f"{server.url}diagnostics")
    browser.wait_for_contains_text("#correlation-overview .verdict", "Suggested order")
    click_text(browser, "Operator")
    click_text(browser, "Switch to m2-bfar")
    browser.wait_for_contains_text("#operator-body", "Kernel: supply to demand")
    click_text(browser, "Adopt the best pair")
    wait_for(lambda: url_parameters(browser).get("model") == spec, spec)
    browser.wait_for_contains_text("#operator-body", f"at a penalty of {best['penalty']:.3g}")
