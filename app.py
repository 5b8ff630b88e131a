"""The Dash app. `python app.py` serves it, and `server` is its WSGI entry point."""

import os
from pathlib import Path

import dash
from flask import Response

from curvedesk.components.routes import answers
from curvedesk.components.routes.waiting import Waiter
from curvedesk.components.shell import compression, frame, idling, serving
from curvedesk.components.shell.access import Guard, Policy
from curvedesk.components.shell.manager import QueueManager
from curvedesk.data.runtime import heap
from curvedesk.desk.updating.background import updates

_prefix = os.environ.get("CURVEDESK_PREFIX", "").strip("/ ")

_manager = QueueManager()
updates.connect(lambda: _manager.queue)

heap.share_between_threads()
serving.set_file_types()
app = dash.Dash(
    __name__,
    title="Curvedesk",
    update_title="",
    assets_folder=str(Path(__file__).with_name("assets")),
    url_base_pathname=f"/{_prefix}/" if _prefix else "/",
    background_callback_manager=_manager,
    suppress_callback_exceptions=True,  # Only one screen is on the page at a time.
    add_log_handler=False,
)
app.layout = frame.layout()
# Dash would fetch Plotly only once a chart is on the page, and ask again at every visit.
app.scripts.append_script(
    {"namespace": "plotly", "relative_package_path": "package_data/plotly.min.js"}
)
server = app.server
compression.register(server)
idling.Tidier(server)
server.wsgi_app = Guard(server.wsgi_app, Policy.from_environment())
answers.register(server, app.config.routes_pathname_prefix, Waiter(lambda: _manager.queue))


@server.get(f"{app.config.routes_pathname_prefix}health")
def health() -> Response:
    """Answers while the server is up."""
    return Response("ok\n", mimetype="text/plain")


if __name__ == "__main__":
    serving.run_script(app)
