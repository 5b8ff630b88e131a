import gc
import os
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from hypothesis import HealthCheck, settings
from mocks import guard
from requests.adapters import HTTPAdapter

from curvedesk.cli import main
from curvedesk.data.runtime.held import Held

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """Building the package is slow. Done last, it would leave the other workers waiting."""
    items.sort(key=lambda item: item.path.name != "test_package.py")


def pytest_collection_finish():
    """The libraries and the tests stay to the end, so no garbage collection need walk them."""
    gc.freeze()
    gc.set_threshold(20_000)  # At the usual 700, the libraries imported later are walked often.


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Every test gets an empty store and cache, and none of the user's settings."""
    for name in [name for name in os.environ if name.startswith("CURVEDESK_")]:
        if name != "CURVEDESK_REFERENCE_DATA":
            monkeypatch.delenv(name)
    monkeypatch.setenv("CURVEDESK_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("CURVEDESK_JOBS", "1")  # Tests run side by side, and share the cores.
    monkeypatch.setattr(os, "fsync", lambda _: None)  # No test cuts the power.
    monkeypatch.setattr(Held, "share", 1)  # As in a command, though some test imports the app.
    return tmp_path / "home"


@pytest.fixture(autouse=True)
def no_download_leaves_this_machine(monkeypatch):
    """Even in a test that forgot `services`."""
    send = HTTPAdapter.send

    def guarded(self, request, **options):
        guard.check(urlsplit(request.url).hostname)
        return send(self, request, **options)

    monkeypatch.setattr(HTTPAdapter, "send", guarded)


@pytest.fixture
def services(monkeypatch):
    """Mocks of JEPX, OMIE and Open-Meteo on a clock that can be moved; see `mocks.services`."""
    from mocks.services import running

    with running(monkeypatch) as mocks:
        yield mocks


@pytest.fixture(scope="session")
def reference():
    """The folder of real auction data."""
    folder = os.environ.get("CURVEDESK_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("real data cannot be shipped; set CURVEDESK_REFERENCE_DATA to its folder")
    return Path(folder)


@pytest.fixture
def command(capsys):
    """Run `curvedesk` in this process; gives the exit code, standard output and standard error."""

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run
