"""The Dash app. `python app.py` serves it, and `server` is its WSGI entry point."""

from flask import Response

from curvedesk.components.routes import answers
from curvedesk.components.routes.waiting import Waiter
from curvedesk.components.server import application, idling
from curvedesk.components.shell import frame, serving
from curvedesk.data.runtime import heap, held
from curvedesk.desk.updating.background import updates

heap.share_between_threads()
held.hold_little()  # The workers do the heavy reading.
app, _manager = application.main_app()
updates.connect(lambda: _manager.queue)
app.layout = frame.layout()
server = app.server
idling.Tidier(server)
answers.register(server, app.config.routes_pathname_prefix, Waiter(lambda: _manager.queue))


@server.get(f"{app.config.routes_pathname_prefix}health")
def health() -> Response:
    """Answers while the server is up."""
    return Response("ok\n", mimetype="text/plain")


if __name__ == "__main__":
    serving.run_script(app)
