"""Each test has a server and a home of its own. They share a tab, and a port where it is free.

Chromium then keeps the page's scripts compiled, which is most of what a first visit costs.
"""

import shutil
from contextlib import ExitStack, suppress
from pathlib import Path
from types import SimpleNamespace

import chromium
import forks
import pytest
from dash.testing.browser import Browser
from dash.testing.wait import contains_text
from selenium.common.exceptions import WebDriverException
from selenium.webdriver.support.wait import WebDriverWait
from server import NotStartedError, Server
from waiting import PATIENCE_SECONDS

from curvedesk.cli import main

POLL_SECONDS = 0.15
# True wherever Selenium could find the words, and sometimes where they are hidden.
MAY_CONTAIN = """
    const bare = (text) => text.replace(/[\\s\\u200b]/g, '').toLowerCase();
    const element = document.querySelector(arguments[0]);
    const all = element ? element.textContent + (element.value ?? '') : '';
    return bare(all).includes(bare(arguments[1]));
"""


class Tab(Browser):
    """Dash's test browser, which waits at less cost."""

    def wait_for_contains_text(self, selector, text, timeout=None):
        """Selenium takes up to a quarter of a second to read a screen, so it is asked last."""

        def contains(driver):
            with suppress(WebDriverException):  # The page may change between any two questions.
                if driver.execute_script(MAY_CONTAIN, selector, text):
                    element = self.find_element(selector)
                    return text in element.text or text in (element.get_attribute("value") or "")

        return self._wait_for(contains, timeout, contains_text(selector, text, timeout).message)


class ForkedServer(Server):
    """The same command, without the wait for its imports."""

    def _start(self, words):
        return forks.start(main, words, output=self._log, errors=self._log)

    def _has_ended(self):
        return not self.process.is_alive()


def pytest_collection_modifyitems(items):
    for item in items:
        if "dash_br" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def tab(tmp_path_factory):
    """Dash's test browser."""
    if not chromium.is_installed():
        pytest.skip(chromium.HOW_TO_INSTALL)
    downloads = str(tmp_path_factory.mktemp("downloads"))
    with pytest.MonkeyPatch.context() as patch:
        for name, value in chromium.environment().items():
            patch.setenv(name, value)
        opened = Tab("chrome", options=[chromium.Options()], download_path=downloads)
    with opened:
        yield opened


@pytest.fixture(scope="session")
def last_server():
    return SimpleNamespace(port=0)


@pytest.fixture
def server(home, last_server):
    """`curvedesk serve` on this test's home. Fill the store before or after; it is read live."""
    with ExitStack() as stack:
        try:
            running = stack.enter_context(ForkedServer(port=last_server.port))
        except NotStartedError:  # Something else has taken the port.
            running = stack.enter_context(ForkedServer())
        last_server.port = running.port
        yield running


@pytest.fixture
def dash_br(tab, server):
    """The tab, with nothing left of an earlier test. Dash takes its picture if this one fails."""
    tab.wait_timeout = PATIENCE_SECONDS
    tab._wd_wait = WebDriverWait(tab.driver, PATIENCE_SECONDS, POLL_SECONDS)
    tab.get_logs()  # Reading a log empties it.
    chromium.hosts_requested(tab)
    with chromium.tidied_afterwards(tab.driver, f"{server.url}assets/logo.svg"):
        yield tab
    shutil.rmtree(tab.download_path)
    Path(tab.download_path).mkdir()


@pytest.fixture
def browser(dash_br):
    """Dash's test browser. The test fails on any console error or request to another host."""
    yield dash_br
    assert dash_br.get_logs() == []
    assert chromium.hosts_requested(dash_br) == {"127.0.0.1"}
