import pytest
from markets import simulated
from page import by_id, choose, retype, url_parameters, wait_until_done
from waiting import wait_for

pytestmark = pytest.mark.browser


def test_the_form_fills_in_a_preset_and_sends_only_what_differs_from_it(server, browser):
    simulated("gas", 20)
    browser.wait_for_page(f"{server.url}tomorrow?model=far:window=90")
    wait_until_done(browser)
    browser.wait_for_element("#settings-open").click()
    browser.wait_for_element(by_id(form="header", value="preset"))
    choose(browser, by_id(form="header", value="preset"), "paper")
    browser.wait_for_contains_text(by_id(form="header", preset="note"), "lag weights")
    retype(browser, by_id(form="header", value="order"), 2)
    browser.wait_for_element("#settings-apply").click()
    wait_for(lambda: url_parameters(browser)["model"] == "far:preset=paper:window=90:order=2")
