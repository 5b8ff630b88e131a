"""What the server does while nobody waits for it."""

import threading
from contextlib import suppress

from flask import Flask, Response, request

from curvedesk.components.screens import choices
from curvedesk.components.screens.registry import SCREENS
from curvedesk.components.shell.routing import resolve
from curvedesk.data.runtime import heap


class HeadStart:
    """Looks up the first page's forecast while the browser is still reading its scripts.

    The first look-up imports the model and reads the store. It starts no job.
    """

    def __init__(self, server: Flask) -> None:
        self._is_first = threading.Lock()
        server.after_request(self._begin)

    def _begin(self, response: Response) -> Response:
        is_page = response.status_code == 200 and response.mimetype == "text/html"
        if is_page and self._is_first.acquire(blocking=False):
            address = request.path.rpartition("/")[2], request.query_string.decode("latin-1")
            threading.Thread(target=_look_up, args=address, daemon=True).start()
        return response


def _look_up(screen: str, search: str) -> None:
    with suppress(Exception):  # The screen will meet the same, and say what is wrong.
        view, _ = resolve(screen, search)
        if "model" in SCREENS[view.screen].controls:
            periods, typed = choices.periods_to_fit(view), choices.typed_covariates(view)
            origin = choices.forecast_for(view, periods, typed).origin
            list(view.open().books(origin, origin))  # The latest curves are drawn beside it.


class Tidier:
    """Releases unused memory once requests have stopped coming."""

    def __init__(self, server: Flask) -> None:
        self._timer: threading.Timer | None = None
        self._lock = threading.Lock()
        server.teardown_request(self._start_anew)

    def _start_anew(self, _error: BaseException | None) -> None:
        with self._lock:
            if self._timer:
                self._timer.cancel()
            self._timer = threading.Timer(heap.IDLE_SECONDS, heap.release_unused)
            self._timer.daemon = True
            self._timer.start()
