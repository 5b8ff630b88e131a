"""Set up the Chromium on PATH for `dash[testing]`, so that it can reach no other host."""

import json
import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

from selenium.webdriver import ChromeOptions

HOW_TO_INSTALL = "install Chromium and its driver: apt-get install chromium chromium-driver"
FLAGS = (
    "--headless",
    "--window-size=1280,1000",
    "--hide-scrollbars",
    "--enable-unsafe-swiftshader",  # Draws 3-D surfaces without a graphics card.
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


def is_installed():
    return bool(_browser_path() and shutil.which("chromedriver"))


def environment():
    """The variables that keep Selenium from fetching a driver or reporting its use."""
    driver = shutil.which("chromedriver")
    return {"SE_CHROMEDRIVER": driver, "SE_OFFLINE": "true", "SE_AVOID_STATS": "true"}


class Options(ChromeOptions):
    """Dash adds its own choices to the options it is given. These amend two of them."""

    def __init__(self):
        super().__init__()
        self.binary_location = _browser_path()
        for flag in FLAGS:
            self.add_argument(flag)

    def add_argument(self, argument):
        """Dash always turns the sandbox off. Only root needs that."""
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        if argument != "--no-sandbox" or is_root:
            super().add_argument(argument)

    def set_capability(self, name, value):
        """Dash logs only the console. Requests are in the performance log."""
        if name == "goog:loggingPrefs":
            value = value | {"performance": "ALL"}
        super().set_capability(name, value)


def hosts_requested(browser):
    """Every host that a page has tried to reach since the last call."""
    log = browser.driver.get_log("performance")
    events = (json.loads(entry["message"])["message"] for entry in log)
    urls = (
        urlsplit(event["params"]["request"]["url"])
        for event in events
        if event["method"] == "Network.requestWillBeSent"
    )
    return {url.hostname for url in urls if url.scheme in ("http", "https", "ws", "wss")}


@contextmanager
def tidied_afterwards(driver, still_page):
    """Undo what the block did to the browser, and leave its tab on `still_page`.

    That must be of the same server, so that the tab keeps its process and its compiled scripts.
    """
    tab, size = driver.current_window_handle, driver.get_window_size()
    yield
    for other in set(driver.window_handles) - {tab}:
        driver.switch_to.window(other)
        driver.close()
    driver.switch_to.window(tab)
    driver.get(still_page)
    driver.execute_script("localStorage.clear(); sessionStorage.clear()")
    driver.delete_all_cookies()
    driver.execute_cdp_cmd("Page.resetNavigationHistory", {})
    driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "", "features": []})
    driver.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": "mouseMoved", "x": 0, "y": 0})
    driver.set_window_size(**size)


def _browser_path():
    paths = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    return next(filter(None, paths), None)
