"""The dashboard beside the released one, in Chromium: the wait for the first chart, and memory."""

import os
import time
from typing import NamedTuple

import numpy as np
import psutil
from dash.testing.browser import Browser

from benchmarks.speed.targets import Target
from benchmarks.speed.versions import Version, Versions
from tests.support import chromium
from tests.support.page import wait_until_done
from tests.support.server import Server

STARTS = 5
WAIT_SECONDS = 900
# The released Compare runs a backtest as it opens, so both versions are asked for the same one.
COMPARISON = "compare?models=naive,concurrent&periods=1,13,19"
FIRST_CHART = """
    const done = arguments[0];
    const look = () => document.querySelector('#tomorrow-prices .scatterlayer .trace')
        ? requestAnimationFrame(() => done()) : setTimeout(look, 10);
    look();
"""


class Memory(NamedTuple):
    """Resident megabytes."""

    server: float
    workers: float


def measure(versions: Versions) -> list[Target]:
    """Each version opens every screen that it has, with an empty cache and then a warm one."""
    if not chromium.is_installed():
        print(f"To measure the server, {chromium.HOW_TO_INSTALL}\n")
        return []
    os.environ.update(chromium.environment())
    with Browser("chrome", options=[chromium.Options()], wait_timeout=WAIT_SECONDS) as browser:
        browser.driver.set_script_timeout(WAIT_SECONDS)
        both = [Dashboard(version, browser) for version in (versions.today, versions.released)]
        for dashboard in both:
            dashboard.version.empty_cache()
        cold, warm = ([dashboard.memory() for dashboard in both] for _ in range(2))
        # By turns, so that the machine's other work falls on both alike.
        waits = [[dashboard.seconds_to_first_chart() for dashboard in both] for _ in range(STARTS)]
    less = {"must": 25, "aim": 50, "ratio": "% less", "unit": "MB"}
    return [
        Target("From the command to the first chart, warm", *np.median(waits, axis=0), 1.5, 2.5),
        Target("The server's memory after every screen, warm", *map(sum, warm), **less),
        Target("The same from an empty cache", *(memory.server for memory in cold), **less),
        Target("The same with its workers", *map(sum, cold), **less),
    ]


class Dashboard:
    """One version's server. It keeps its port, so the browser has its scripts, as a user's has."""

    def __init__(self, version: Version, browser: Browser) -> None:
        self.version, self.browser, self.market = version, browser, version.market
        self.server = Server(version.command, env=version.environment)

    def seconds_to_first_chart(self) -> float:
        """From starting the command until Tomorrow's prices are drawn, in a new tab."""
        self._replace_tab()
        start = time.perf_counter()
        with self.server:
            self.browser.driver.get(f"{self.server.url}?market={self.market}")
            self.browser.driver.execute_async_script(FIRST_CHART)
            return time.perf_counter() - start

    def memory(self) -> Memory:
        """After a new server has drawn every screen."""
        self._replace_tab()
        with self.server:
            self.browser.driver.get(f"{self.server.url}{COMPARISON}&market={self.market}")
            wait_until_done(self.browser)
            for link in self.browser.find_elements("nav a:not(#nav-compare)"):
                link.click()
                wait_until_done(self.browser)
            process = psutil.Process(self.server.process.pid)
            sizes = [one.memory_info().rss / 2**20 for one in (process, *process.children())]
        return Memory(sizes[0], sum(sizes[1:]))

    def _replace_tab(self) -> None:
        driver = self.browser.driver
        old = driver.current_window_handle
        driver.switch_to.new_window("tab")
        new = driver.current_window_handle
        driver.switch_to.window(old)
        driver.close()
        driver.switch_to.window(new)
