import importlib
import os
import sys

import pytest

from curvedesk.models.outside.installed import installed


class Site:
    """A folder whose packages are installed ones, for this process and its workers."""

    def __init__(self, folder):
        self.folder = folder

    def __truediv__(self, name):
        return self.folder / name

    def restart(self):
        """Forget all that this process has found or imported there."""
        installed.cache_clear()
        importlib.invalidate_caches()
        own = {path.stem for path in self.folder.iterdir()}
        for name in [name for name in sys.modules if name.partition(".")[0] in own]:
            del sys.modules[name]


@pytest.fixture
def site(tmp_path, monkeypatch):
    site = Site(tmp_path / "site")
    site.folder.mkdir()
    monkeypatch.syspath_prepend(site.folder)
    monkeypatch.setenv("PYTHONPATH", str(site.folder), prepend=os.pathsep)
    # Python would miss an edit that keeps a file's size, within the same second.
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    site.restart()
    yield site
    site.restart()
