"""The server under Windows' table of file types, and its and macOS's rules for ports."""

import json
import socket
from contextlib import ExitStack

import forks
import pytest
from markets import simulated

from curvedesk.components.shell import serving
from curvedesk.data.errors import CurvedeskError

EXCLUSIVE = -5  # Windows' number for SO_EXCLUSIVEADDRUSE.

PAGE = """
import json, mimetypes, re
for suffix in (".js", ".css", ".svg"):
    mimetypes.add_type("text/plain", suffix)  # As Python does on reading such a registry.
from curvedesk.app import server

get = server.test_client().get
paths = re.findall(r'(?:src|href)="(/[^"]+\\.(?:js|css))', get("/desk/").text)
paths += ["/desk/assets/logo.svg", "/desk/api/markets.csv"]
print(json.dumps({path: get(path).mimetype for path in paths}))
"""


def test_files_keep_their_types_whatever_the_registry_says_and_under_a_prefix(monkeypatch):
    simulated("gas", 3)
    monkeypatch.setenv("CURVEDESK_PREFIX", "desk")
    code, printed = forks.run_code(PAGE)
    assert code == 0
    types = json.loads(printed)
    assert any("component-suites" in path for path in types)
    assert {(path.rpartition(".")[2], found) for path, found in types.items()} == {
        ("js", "text/javascript"),
        ("css", "text/css"),
        ("svg", "image/svg+xml"),
        ("csv", "text/csv"),
    }


class SharingSocket(socket.socket):
    """Asking to reuse an address shares it, unless the socket has asked for exclusive use."""

    is_exclusive = False

    def setsockopt(self, level, option, value):
        if (level, option) == (socket.SOL_SOCKET, EXCLUSIVE):
            self.is_exclusive = True
        elif (level, option) != (socket.SOL_SOCKET, socket.SO_REUSEADDR):
            super().setsockopt(level, option, value)
        elif self.is_exclusive:
            raise OSError("An invalid argument was supplied")
        else:
            super().setsockopt(level, socket.SO_REUSEPORT, value)


@pytest.fixture
def listen():
    with ExitStack() as stack:

        def start(port):
            listener, port = serving.listen(lambda *_: [], "127.0.0.1", port)
            stack.callback(listener.task_dispatcher.shutdown)
            stack.callback(listener.close)
            return listener, port

        yield start


@pytest.fixture
def sharing(monkeypatch):
    if not hasattr(socket, "SO_REUSEPORT"):
        pytest.skip("this system's own rules are tested")
    monkeypatch.setattr(socket, "socket", SharingSocket)


def test_a_second_server_is_refused_where_the_system_would_share_the_port(sharing, listen):
    _, port = listen(0)
    with pytest.raises(CurvedeskError, match="already running"):
        listen(port)


def test_on_windows_no_other_program_can_join_the_port(sharing, listen, monkeypatch):
    monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", EXCLUSIVE, raising=False)
    _, port = listen(0)
    with socket.socket() as other:
        other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with pytest.raises(OSError, match="in use"):
            other.bind(("127.0.0.1", port))


def test_a_port_is_refused_while_in_use_and_free_again_at_once(listen):
    with socket.create_server(("127.0.0.1", 0)) as first:
        port = first.getsockname()[1]
        with pytest.raises(CurvedeskError, match="Cannot listen"):
            listen(port)
        with socket.create_connection(("127.0.0.1", port)):
            first.accept()[0].close()  # The side that closes first lingers on the port.
    assert listen(port)[1] == port


def test_the_server_listens_beside_the_mocks(services, listen):
    _, port = listen(0)
    with socket.create_connection(("127.0.0.1", port)) as connection:
        assert connection.getpeername() == ("127.0.0.1", port)
