"""`curvedesk serve` in a new process, held just before it imports the app."""

import base64
import json
import re
import signal
import subprocess
import sys
from contextlib import ExitStack, closing
from http.client import HTTPConnection

import pytest
from markets import simulated
from server import Server
from waiting import PATIENCE_SECONDS, wait_for

from curvedesk.components.server.opening import REHEARSAL
from curvedesk.desk import api

# At each line of its input, it says which slow libraries it has imported.
HELD = """
import sys, threading
from curvedesk.cli import main
from curvedesk.cli.running import serve

def report():
    sys.stdin.readline()
    slow = "numba pandas requests scipy.linalg scipy.special sklearn".split()
    slow.append("dash_mantine_components.Tree")
    print("Imported:", *(name for name in slow if name in sys.modules), flush=True)

def held(name, import_for_good=serve.import_for_good):
    report()
    threading.Thread(target=report, daemon=True).start()
    return import_for_good(name)

serve.import_for_good = held
sys.exit(main())
"""
SIGNED_IN = {"Authorization": f"Basic {base64.b64encode(b':secret').decode()}"}
BROWSER = {"Accept": "text/html,*/*;q=0.8", "Accept-Encoding": "gzip"}


@pytest.mark.skipif(sys.platform == "win32", reason="it sends Ctrl-C as a signal")
def test_a_browser_gets_the_scripts_before_the_app_is_there_and_then_the_whole_page(monkeypatch):
    simulated("gas", 5)
    api.forecast("gas", model="naive")
    monkeypatch.setenv("CURVEDESK_PREFIX", "desk")
    monkeypatch.setenv("CURVEDESK_PASSWORD", "secret")
    server = Server((sys.executable, "-P", "-c", HELD), stdin=subprocess.PIPE, text=True)
    with server, ExitStack() as stack:

        def ask(path, headers):
            connection = HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE_SECONDS)
            stack.enter_context(closing(connection))
            connection.request("GET", path, headers=headers)
            return connection

        def imported(times):
            print(file=server.process.stdin, flush=True)
            return wait_for(lambda: re.findall(r"Imported:(.*)\n", server.log())[times - 1 :])[0]

        page, top = ask("/desk/tomorrow?model=naive", BROWSER | SIGNED_IN).getresponse(), b""
        while b"bundle." not in top:  # The last of Dash's scripts.
            top += page.read1()
        plotly = re.search(r'src="([^"]*/plotly\.[^"]*)"', top.decode())[1]
        assert len(ask(plotly, SIGNED_IN).getresponse().read()) > 10**6
        for path in ("/desk/", plotly, "/desk/assets/curvedesk.js"):
            assert ask(path, BROWSER).getresponse().status == 401
        early = [
            ask(f"/desk/{path}", BROWSER | SIGNED_IN) for path in ("health", "api/markets.csv")
        ]
        assert imported(1) == ""

        whole = (top + page.read()).replace(REHEARSAL, b"")
        assert early[0].getresponse().read() == b"ok\n"
        assert early[1].getresponse().getheader("Content-Type").startswith("text/csv")
        later = ask("/desk/tomorrow", SIGNED_IN).getresponse().read()
        assert re.sub(rb'"end_id":"[^"]*"', b"", whole) == re.sub(rb'"end_id":"[^"]*"', b"", later)
        callbacks = json.load(ask("/desk/_dash-dependencies", SIGNED_IN).getresponse())
        assert any("tomorrow-prices.figure" in callback["output"] for callback in callbacks)
        assert (
            ask("/desk/api/forecast.csv?market=gas&model=naive", SIGNED_IN).getresponse().status
            == 200
        )
        assert imported(2) == " pandas"

        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(PATIENCE_SECONDS) == 0 and "Traceback" not in server.log()
        server.process.stdin.close()
