"""A real `curvedesk serve` in its own process."""

import os
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from dash.testing.wait import until

START_SECONDS = 180


class NotStartedError(AssertionError):
    """The server ended before it listened. The message is its log."""


class Server:
    """Listens on a loopback port, with the current environment. A restart keeps the port."""

    def __init__(self, command=(sys.executable, "-P", "-m", "curvedesk.cli"), port=0, **options):
        self.command, self.options, self.port = command, options, port

    def __enter__(self):
        descriptor, name = tempfile.mkstemp(".log")
        os.close(descriptor)
        self._log = Path(name)
        self.process = self._start(["--no-browser", "--port", str(self.port)])
        address = until(self._address, START_SECONDS, poll=0.02, msg="The server did not start")
        self.url, self.port = address[0], int(address["port"])
        return self

    def __exit__(self, *_):
        self.process.terminate()
        until(self._has_ended, START_SECONDS, poll=0.01, msg="The server did not stop")
        lines = self.log().splitlines()
        print(*(line for line in lines[2:] if " INFO " not in line), sep="\n", end="")
        with suppress(PermissionError):  # On Windows, a worker may hold it a moment longer.
            self._log.unlink()

    def restart(self):
        self.__exit__()
        self.__enter__()

    def log(self):
        return self._log.read_text(errors="replace")

    def _start(self, words):
        with self._log.open("a") as log:
            return subprocess.Popen([*self.command, *words], stdout=log, stderr=log, **self.options)

    def _has_ended(self):
        return self.process.poll() is not None

    def _address(self):
        if self._has_ended():
            raise NotStartedError(self.log())
        return re.search(r"http://127\.0\.0\.1:(?P<port>\d+)/\S*(?=\s)", self.log())
