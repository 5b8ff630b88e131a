"""How long a person waits, measured in Chromium against a real server.

Run as a module, this is that server: the app, with one empty callback added as the yardstick.
"""

import os
import sys
from collections import defaultdict
from statistics import median
from urllib.parse import urlencode

from dash.testing.browser import Browser

from benchmarks.harness import Row
from curvedesk.data.store.snapshot import Snapshot
from tests.support import chromium
from tests.support.page import traces, wait_until_done
from tests.support.server import Server

REPEATS = 9
WAIT_SECONDS = 180
# Runs `action`, then gives the seconds until the server has answered for `output`.
STOPWATCH = """
    const [action, output, done] = arguments, fetch = window.fetch, start = performance.now();
    window.fetch = async (url, options) => {
        const response = await fetch(url, options);
        if (options?.body && JSON.parse(options.body).output.includes(output)) {
            await response.clone().arrayBuffer();
            window.fetch = fetch;
            done((performance.now() - start) / 1000);
        }
        return response;
    };
    eval(action);
"""
# Each screen, and an output of the callback that fills it.
SCREENS = {
    "what-if": "heatmap.figure",
    "review": "review-body.children",
    "diagnostics": "acf-surface.figure",
    "compare": "by-day.figure",
    "profiles": "profile-chart.figure",
    "data": "coverage.className",
    "tomorrow": "tomorrow-prices.figure",
}


def measure(market: Snapshot) -> list[Row]:
    """From an action in the page to the server's answer."""
    if not chromium.is_installed():
        print("Install Chromium and its driver to time the screens.\n")
        return []
    server = Server((sys.executable, "-m", "benchmarks.latency"))
    os.environ.update(chromium.environment())
    with Browser("chrome", options=[chromium.Options()], wait_timeout=WAIT_SECONDS) as browser:
        browser.driver.set_script_timeout(30)
        with server:
            browser.wait_for_page(server.url + "?" + urlencode({"market": market.market.name}))
            traces(browser, "#tomorrow-prices")
            for screen in SCREENS:  # Fills the cache.
                browser.wait_for_element(f"#nav-{screen}").click()
                wait_until_done(browser)
            return _waits(browser)


def _waits(browser: Browser) -> list[Row]:
    def wait(action: str, output: str) -> float:
        seconds = browser.driver.execute_async_script(STOPWATCH, action, output)
        wait_until_done(browser)
        return seconds

    def change(target: str, prop: str, value: float) -> str:
        return f"dash_clientside.set_props('{target}', {{{prop}: {value}}})"

    browser.wait_for_element("#nav-what-if").click()
    wait_until_done(browser)
    times: dict[str, list[float]] = defaultdict(list)
    for n in range(REPEATS):
        times["empty"].append(wait(change("ping", "data", n), "pong.data"))
        times["bid"].append(wait(change("bid-quantity", "value", 510 + n), "heatmap.figure"))
    browser.wait_for_element("#nav-tomorrow").click()
    wait_until_done(browser)
    for screen, output in [*SCREENS.items()] * (REPEATS // 3):
        times[screen].append(wait(f"document.querySelector('#nav-{screen}').click()", output))
    middle = {name: median(seconds) for name, seconds in times.items()}
    print("Opening each screen:", ", ".join(f"{name} {middle[name]:.2f} s" for name in SCREENS))
    slowest = max(SCREENS, key=middle.__getitem__)
    return [
        Row(work, "an empty callback", middle[name], middle["empty"])
        for work, name in (
            ("A changed bid", "bid"),
            (f"The slowest cached screen ({slowest})", slowest),
        )
    ]


if __name__ == "__main__":
    from dash import Input, Output, dcc

    from curvedesk.app import app
    from curvedesk.cli import main

    app.layout.children += [dcc.Store("ping"), dcc.Store("pong")]
    app.callback(Output("pong", "data"), Input("ping", "data"), prevent_initial_call=True)(str)
    sys.exit(main())
