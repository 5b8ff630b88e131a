"""What Dash's test browser does not know about Curvedesk's page. Each takes that browser first."""

import json
import time
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from dash.testing.wait import until
from selenium.common.exceptions import WebDriverException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

BUSY = "#screen:empty, .work.busy, .work.empty, ._dash-loading-callback, .dash-graph--pending"
# Longer than any field's debounce and any drawer's slide, during which nothing looks busy.
QUIET_SECONDS = 0.5
# Plotly reports a click only on a point that it has seen hovered.
HOVER_SECONDS = 0.3


def by_id(**id_):
    """The CSS selector of a component whose id is a dictionary."""
    return f"[id='{json.dumps(id_, separators=(',', ':'), sort_keys=True)}']"


def wait_until_done(browser):
    """Wait until the screen is there, and no callback or job has run for a moment."""
    browser.wait_for_element("#screen > *")
    last_busy = time.monotonic()

    def is_quiet():
        nonlocal last_busy
        if browser.driver.execute_script("return !!document.querySelector(arguments[0])", BUSY):
            last_busy = time.monotonic()
        return time.monotonic() - last_busy > QUIET_SECONDS

    until(is_quiet, browser.wait_timeout, poll=0.1, msg="The screen is still at work")


def click_text(browser, words, within="body"):
    """Click the visible tab, option or button that says exactly `words`. They have no ids."""
    path = f".//*[normalize-space(text())={json.dumps(words, ensure_ascii=False)}]"

    def clicked(_driver):
        for element in browser.find_element(within).find_elements("xpath", path):
            if element.is_displayed():
                element.click()
                return True
        return False

    # A list that is still opening redraws its options, and may refuse the first click.
    wait = WebDriverWait(browser.driver, browser.wait_timeout, 0.05, [WebDriverException])
    wait.until(clicked, f"Nothing in {within} says {words!r}")


def choose(browser, select, words):
    """Open a list and pick an option."""
    browser.wait_for_element(select).click()
    click_text(browser, words, within="[role=listbox]")


def retype(browser, field, text):
    """Type over a field's text. Emptying it first would send the server an empty value."""
    element = browser.wait_for_element(field)
    element.send_keys(Keys.CONTROL, "a")
    element.send_keys(str(text))


def traces(browser, graph):
    """A chart's traces, once it has any."""
    script = "return document.querySelector(arguments[0] + ' .js-plotly-plot')?.data"
    return until(
        lambda: browser.driver.execute_script(script, graph),
        browser.wait_timeout,
        msg=f"{graph} has no traces",
    )


def click_chart(browser, graph, x, y):
    """Click a point or a heatmap's cell, given in the axes' units."""
    pixels_from_centre = """
        const [graph, x, y] = arguments;
        const chart = document.querySelector(graph + ' .js-plotly-plot');
        chart.scrollIntoView({block: 'center'});
        const {xaxis, yaxis} = chart._fullLayout;
        return [xaxis.d2p(x) - xaxis._length / 2, yaxis.d2p(y) - yaxis._length / 2];
    """
    right, down = browser.driver.execute_script(pixels_from_centre, graph, x, y)
    area = browser.find_element(f"{graph} .nsewdrag")
    mouse = ActionChains(browser.driver).move_to_element_with_offset(
        area, round(right), round(down)
    )
    mouse.pause(HOVER_SECONDS).click().perform()


def url_parameters(browser):
    """The view, as the URL holds it."""
    return dict(parse_qsl(urlsplit(browser.driver.current_url).query))


def downloaded(browser, pattern):
    """The downloaded file whose name matches, once it is there."""
    return until(
        lambda: next(Path(browser.download_path).glob(pattern), None),
        browser.wait_timeout,
        msg=f"No {pattern} was downloaded",
    )
