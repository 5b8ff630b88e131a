"""Serve a browser while the app is still being imported.

The browser needs as long to read the libraries' scripts as the server needs to import the screens.
So it gets the page up to those scripts at once, and the rest when the app is ready.
"""

import re
import sys
import threading
from collections.abc import Iterable, Iterator
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from dash import html
from werkzeug.test import run_wsgi_app
from werkzeug.wrappers import Request, Response

from curvedesk.components.server import application, mantine
from curvedesk.components.shell.access import Guard, Policy

# For a page that does not go on as it began, as when a file of assets/ changed meanwhile.
RELOAD = b"<script>location.reload()</script>"
# A browser compiles a function at its first call, so it spends the wait on an unseen chart.
REHEARSAL = b"""<script>{
    const stage = document.body.appendChild(document.createElement("div"));
    stage.style = "position: fixed; visibility: hidden; width: 400px";
    const traces = [{y: [1, 2], fill: "toself", mode: "lines+markers"}, {y: [1, 2], type: "bar"}];
    Plotly.newPlot(stage, traces, {xaxis: {title: {text: "x"}}})
        .then(() => { Plotly.purge(stage); stage.remove(); });
}</script>"""
SCREENS = "curvedesk.components.screens.registry"
FILES = ("assets/", "_dash-component-suites/")
# Dash answers with the page wherever it has no other route.
SCREEN_PATH = re.compile(r"(?!health$)[a-z-]*")
END_OF_SCRIPT = b'"></script>'


class Opening:
    """A WSGI application that stands in for the app. What it cannot answer waits for the app."""

    def __init__(self) -> None:
        self._bare: WSGIApplication | None = None
        self._app: WSGIApplication | None = None
        self._is_ready = threading.Event()
        self._top = b""
        self._guarded_page = Guard(self._page, Policy.from_environment())
        # With the screens imported there is no wait, and a second app would take their callbacks.
        if SCREENS not in sys.modules:
            mantine.import_those_used()
            self._bare, self._top = _bare_app()
            application.main_app()  # Dash inspects every module imported, and few are yet.

    def hand_over(self, app: WSGIApplication) -> None:
        """From now on `app` answers, also the requests that are waiting."""
        self._app = app
        self._is_ready.set()

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if self._bare and not self._is_ready.is_set():
            request = Request(environ, populate_request=False, shallow=True)
            path = request.path.removeprefix(application.prefix())
            if path.startswith(FILES):
                return self._bare(environ, start_response)
            is_browsing = request.method == "GET" and "text/html" in request.headers.get(
                "Accept", ""
            )
            if is_browsing and SCREEN_PATH.fullmatch(path):
                return self._guarded_page(environ, start_response)
        return self._ready_app()(environ, start_response)

    def _ready_app(self) -> WSGIApplication:
        self._is_ready.wait()
        assert self._app
        return self._app

    def _page(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        return Response(self._in_two_parts(environ), mimetype="text/html")(environ, start_response)

    def _in_two_parts(self, environ: dict[str, Any]) -> Iterator[bytes]:
        yield self._top + REHEARSAL
        uncompressed = environ | {"HTTP_ACCEPT_ENCODING": "identity"}
        page = b"".join(run_wsgi_app(self._ready_app(), uncompressed, buffered=True)[0])
        yield page.removeprefix(self._top) if page.startswith(self._top) else RELOAD


def _bare_app() -> tuple[WSGIApplication, bytes]:
    """An app with the same files and no callbacks, and its page up to the last script."""
    bare = application.new_app()
    bare.layout = html.Div()
    with bare.server.test_request_context(application.prefix()):
        page = bare.server.full_dispatch_request().get_data()
    return bare.server, page[: page.rindex(END_OF_SCRIPT) + len(END_OF_SCRIPT)]
