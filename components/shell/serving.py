"""Serve the app with Waitress, for `curvedesk serve` and for `python app.py`.

It listens before the app is imported, so nothing at the top of this file may import pandas.
"""

import argparse
import logging
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from wsgiref.types import WSGIApplication

import dash
import waitress

from curvedesk.components.routes import MAX_WAITING
from curvedesk.components.server import application
from curvedesk.components.server.opening import Opening
from curvedesk.components.shell import ports
from curvedesk.components.shell.access import Policy
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.runtime import heap
from curvedesk.desk.updating.schedule import Schedule

THREADS = 12 + MAX_WAITING  # Requests that wait for a job take none from the screens.
MAX_PORT = 65535


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Where to listen, and whether to open a browser."""
    parser.add_argument("--host", default="127.0.0.1", metavar="H", help="default: 127.0.0.1")
    parser.add_argument("--port", type=int, default=8050, metavar="N", help="default: 8050")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--update-at",
        metavar="HH:MM[,HH:MM]",
        help="update every market daily, by this machine's clock unless a time zone follows, as in "
        "'09:15 Asia/Tokyo' (default: CURVEDESK_UPDATE_AT, or else off)",
    )


def run_script(app: dash.Dash) -> None:
    """Serve with the options on this process's own command line."""
    parser = argparse.ArgumentParser(description="Open the dashboard.")
    add_arguments(parser)
    try:
        serve(lambda: app, parser.parse_args())
    except CurvedeskError as error:
        sys.exit(f"curvedesk: {error}")


def serve(import_app: Callable[[], dash.Dash], arguments: argparse.Namespace) -> None:
    """Listen until stopped. A browser starts on the page while `import_app` runs."""
    host, port = arguments.host, arguments.port
    Policy.from_environment().check_host(host)
    if not 0 <= port <= MAX_PORT:
        raise CurvedeskError(f"There is no port {port}. Choose one from 1 to {MAX_PORT}.")
    schedule = None if arguments.update_at is None else Schedule.read(arguments.update_at)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("curvedesk").setLevel(logging.INFO)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    heap.share_between_threads()
    opening = Opening()
    listener, port = listen(opening, host, port)
    listening = threading.Thread(target=listener.run, daemon=True)
    listening.start()
    url = f"http://{_host_in_url(host)}:{port}{application.prefix()}"
    print(f"Curvedesk is at {url} until Ctrl-C stops it.", file=sys.stderr, flush=True)
    if not arguments.no_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    with suppress(KeyboardInterrupt):
        opening.hand_over(_ready(import_app(), schedule))
        while listening.is_alive():
            listening.join(1)  # Windows hears Ctrl-C only between two waits.


def _ready(app: dash.Dash, schedule: Schedule | None) -> WSGIApplication:
    """Do what is left to do once the app, and all these with it, are imported."""
    from curvedesk.components.server.idling import HeadStart
    from curvedesk.desk import workspace
    from curvedesk.desk.updating.background import updates

    HeadStart(app.server)
    if schedule is not None:
        updates.set_schedule(schedule)
    facts = f"Its data is in {workspace.home()}."
    if updates.schedule.times:
        facts += f" It updates every market daily at {updates.schedule}."
    print(facts, file=sys.stderr, flush=True)
    return app.server


def listen(app: WSGIApplication, host: str, port: int) -> tuple[Any, int]:
    """A Waitress server that is ready to `run`, and its port."""
    try:
        sockets = ports.take(host, port)
        # The guard reads the forwarding headers itself, and decides whom to believe.
        listener = waitress.create_server(
            app,
            sockets=sockets,
            threads=THREADS,
            clear_untrusted_proxy_headers=False,
            asyncore_use_poll=True,
        )
    except (OSError, ValueError) as error:
        raise CurvedeskError(
            f"Cannot listen on {host}:{port} ({error}). If Curvedesk is already running there, "
            "use that one. Otherwise choose another with --host or --port."
        ) from None
    return listener, sockets[0].getsockname()[1]


def _host_in_url(host: str) -> str:
    """How a browser on this machine reaches a server that listens on `host`."""
    host = ports.reachable(host)
    is_ipv6 = ":" in host
    return f"[{host}]" if is_ipv6 else host
