"""Today's code and the released commit, side by side: one Python, and a home for each."""

import compileall
import os
import resource
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import reference

RELEASE = "e3d32e6"
CHECKOUT = Path(__file__).parents[2]
LAYERS = ("cli", "components", "desk", "models", "data")
JEPX_SETTINGS = ("--timezone=Asia/Tokyo", "--country=JP", "--floor=0.01", "--price-unit=JPY/kWh")
# CPU time is then the work itself, without idle threads or the start of workers.
ONE_THREAD = {"CURVEDESK_JOBS": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Finished(NamedTuple):
    """How long a command took, its start-up included, and its standard output."""

    seconds: float
    output: str


@dataclass(frozen=True)
class Version:
    """One version of Curvedesk. `package` is where it is installed, unless it is the checkout."""

    home: Path
    package: Path | None = None

    command = (sys.executable, "-P", "-m", "curvedesk.cli")

    @property
    def environment(self) -> dict[str, str]:
        """Under which `command` runs this version in its own home."""
        own = {"CURVEDESK_HOME": str(self.home)}
        if self.package:
            own["PYTHONPATH"] = str(self.package)
        return {**os.environ, **own}

    def run(self, *words: object) -> Finished:
        """Run `curvedesk` in a new process on one thread, and give its CPU time."""
        before = _seconds_of_children()
        output = _output([*self.command, *map(str, words)], self.environment | ONE_THREAD)
        return Finished(_seconds_of_children() - before, output)

    def wait_for(self, *words: object) -> Finished:
        """Run it with every core at hand, as a user would, and give the time on the clock."""
        unlimited = {k: value for k, value in self.environment.items() if k not in ONE_THREAD}
        start = time.perf_counter()
        output = _output([*self.command, *map(str, words)], unlimited)
        return Finished(time.perf_counter() - start, output)

    def empty_cache(self) -> None:
        """Forget every result."""
        shutil.rmtree(self.home / "cache", ignore_errors=True)

    @cached_property
    def market(self) -> str:
        """The name of a power market, which this version imports or simulates on first use."""
        if not (folder := reference()):
            self.run("prices", "--market=sim-power")
            return "sim-power"
        self.run("import", *sorted(folder.glob("jepx/bids-*")), "--market=jepx", *JEPX_SETTINGS)
        return "jepx"


class Versions:
    """Both versions, each made ready in the scratch `folder` when it is first needed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @cached_property
    def today(self) -> Version:
        """The checkout, compiled as an installation would leave it."""
        for layer in LAYERS:
            compileall.compile_dir(CHECKOUT / layer, quiet=1)
        return Version(self.folder / "today")

    @cached_property
    def released(self) -> Version:
        """The released commit, installed from git without libraries of its own."""
        version = Version(self.folder / "released", self.folder / "package")
        install = ["install", "--no-deps", "--no-build-isolation", f"--target={version.package}"]
        _output([sys.executable, "-m", "pip", *install, f"git+{CHECKOUT.as_uri()}@{RELEASE}"])
        where = "from curvedesk.desk import cache; print(cache.__file__)"
        found = _output([sys.executable, "-P", "-c", where], version.environment)
        assert found.startswith(str(version.package)), f"{RELEASE} is hidden by {found}"
        return version


def _output(words: list[str], environment: dict[str, str] | None = None) -> str:
    done = subprocess.run(words, env=environment, capture_output=True, encoding="utf-8")
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{done.stderr}")
    return done.stdout


def _seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
