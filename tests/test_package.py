"""The package as a user installs it."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.request import urlopen

import pytest
from server import Server

from curvedesk.desk import api
from curvedesk.models.catalogue import CATALOGUE

ROOT = Path(__file__).parents[1]
LAYERS = ["data", "models", "desk", "components", "cli"]


def test_the_docs_list_the_whole_api_and_every_model():
    for page, names in (("using/api.md", api.__all__), ("methods/models.md", CATALOGUE)):
        text = (ROOT / "docs" / page).read_text(encoding="utf-8")
        assert [name for name in names if f"`{name}`" not in text and f"`{name}(" not in text] == []


def run(*words, **options):
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """A copy of the checkout, so that building leaves nothing in it."""
    skipped = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist")
    return Path(shutil.copytree(ROOT, tmp_path / "source", ignore=skipped))


def from_wheel(source):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", source)
    wheel = next((source / "dist").glob("*.whl"))
    wanted = [
        path
        for folder in [*LAYERS, "assets"]
        for path in (source / folder).rglob("*")
        if path.is_file()
    ]
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name}
    assert packed == {
        f"curvedesk/{p.relative_to(source).as_posix()}" for p in [*wanted, *source.glob("*.py")]
    }
    return wheel


def from_git(source):
    who = (
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.com",
        "-c",
        "commit.gpgsign=false",
    )
    for words in (["init"], ["add", "."], [*who, "commit", "-m", "Test"]):
        run("git", *words, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [from_wheel, from_git])
def test_installed_elsewhere_it_forecasts_and_serves_its_assets(package, source, tmp_path):
    site = tmp_path / "site"
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        site,
        package(source),
    )
    shutil.rmtree(source)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert str(site) in run(
        sys.executable, "-c", "import curvedesk.cli as c; print(c.__file__)", **options
    )
    curvedesk = (sys.executable, str(site / "bin" / "curvedesk"))
    assert (
        len(
            run(
                *curvedesk, "forecast", "--market", "sim-gas", "--model", "fes", **options
            ).splitlines()
        )
        == 2
    )
    with Server(curvedesk, **options) as server:
        for path, words in (
            ("", "curvedesk.js"),
            ("assets/curvedesk.css", "--accent"),
            ("assets/logo.svg", "<svg"),
        ):
            with urlopen(server.url + path) as response:
                assert words in response.read().decode()


def test_python_app_py_serves_it():
    with (
        Server((sys.executable, "app.py"), cwd=ROOT) as server,
        urlopen(server.url + "health") as response,
    ):
        assert response.read() == b"ok\n"
