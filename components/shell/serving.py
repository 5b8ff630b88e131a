"""Serve the app with Waitress, for `curvedesk serve` and for `python app.py`."""

import argparse
import logging
import mimetypes
import sys
import threading
import webbrowser
from contextlib import suppress
from typing import Any
from wsgiref.types import WSGIApplication

import dash
import waitress

from curvedesk.components.routes.waiting import MAX_WAITING
from curvedesk.components.shell import idling, ports
from curvedesk.components.shell.access import Policy
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk import workspace
from curvedesk.desk.updating.background import updates
from curvedesk.desk.updating.schedule import Schedule

THREADS = 12 + MAX_WAITING  # Requests that wait for a job take none from the screens.
MAX_PORT = 65535
FILE_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def set_file_types() -> None:
    """Overrule the system's table of types.

    Some Windows registries call a script plain text, and the browser then refuses to run it.
    """
    for suffix, file_type in FILE_TYPES.items():
        mimetypes.add_type(file_type, suffix)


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
        with suppress(KeyboardInterrupt):
            serve(app, parser.parse_args())
    except CurvedeskError as error:
        sys.exit(f"curvedesk: {error}")


def serve(app: dash.Dash, arguments: argparse.Namespace) -> None:
    """Listen until stopped."""
    host, port = arguments.host, arguments.port
    Policy.from_environment().check_host(host)
    if not 0 <= port <= MAX_PORT:
        raise CurvedeskError(f"There is no port {port}. Choose one from 1 to {MAX_PORT}.")
    if arguments.update_at is not None:
        updates.set_schedule(Schedule.read(arguments.update_at))
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("curvedesk").setLevel(logging.INFO)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    idling.HeadStart(app.server)
    listener, port = listen(app.server, host, port)
    url = f"http://{_host_in_url(host)}:{port}{app.config.requests_pathname_prefix}"
    where = f"Curvedesk is at {url} with its data in {workspace.home()}. Ctrl-C stops it."
    if updates.schedule.times:
        where += f" It updates every market daily at {updates.schedule}."
    print(where, file=sys.stderr, flush=True)
    if not arguments.no_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    listener.run()


def listen(application: WSGIApplication, host: str, port: int) -> tuple[Any, int]:
    """A Waitress server that is ready to `run`, and its port."""
    try:
        sockets = ports.take(host, port)
        # The guard reads the forwarding headers itself, and decides whom to believe.
        listener = waitress.create_server(
            application,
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
