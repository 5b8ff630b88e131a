"""The Dash app before it has a layout or a callback. It needs only Dash and its libraries."""

import mimetypes
import os
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import dash

from curvedesk.components.server import compression
from curvedesk.components.shell.access import Guard, Policy
from curvedesk.components.shell.manager import QueueManager

ASSETS = Path(__file__).parents[2] / "assets"
COMPONENT_LIBRARIES = ("dash_ag_grid", "dash_mantine_components")
FILE_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
# As Dash's own, but the scripts come before anything that depends on the callbacks.
PAGE = """<!DOCTYPE html>
<html lang="en">
    <head>
        {%metas%}
        <title>{%title%}</title>
        {%favicon%}
        {%css%}
    </head>
    <body>
        {%app_entry%}
        <footer>
            {%scripts%}
            {%config%}
            {%renderer%}
        </footer>
    </body>
</html>"""


def prefix() -> str:
    """The path under which all is served, from `CURVEDESK_PREFIX`. It ends in a slash."""
    name = os.environ.get("CURVEDESK_PREFIX", "").strip("/ ")
    return f"/{name}/" if name else "/"


@cache
def main_app() -> tuple[dash.Dash, QueueManager]:
    """The app that will get the screens, and what runs its jobs."""
    manager = QueueManager()
    return new_app(background_callback_manager=manager), manager


def new_app(**options: Any) -> dash.Dash:
    """An app that serves the page and its files, compressed, to those who may have them."""
    for library in COMPONENT_LIBRARIES:  # Dash puts a library on the page once it is imported.
        import_module(library)
    # Some Windows registries call a script plain text, and the browser then refuses to run it.
    for suffix, file_type in FILE_TYPES.items():
        mimetypes.add_type(file_type, suffix)
    app = dash.Dash(
        __name__,
        title="Curvedesk",
        update_title="",
        index_string=PAGE,
        assets_folder=str(ASSETS),
        url_base_pathname=prefix(),
        suppress_callback_exceptions=True,  # Only one screen is on the page at a time.
        add_log_handler=False,
        **options,
    )
    # Dash would fetch Plotly only once a chart is on the page, and ask again at every visit.
    app.scripts.append_script(
        {"namespace": "plotly", "relative_package_path": "package_data/plotly.min.js"}
    )
    compression.register(app.server)
    app.server.wsgi_app = Guard(app.server.wsgi_app, Policy.from_environment())
    return app
