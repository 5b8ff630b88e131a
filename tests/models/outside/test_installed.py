"""The manual's example, installed with pip."""

import io
import json
import re
import runpy
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from markets import LAST, simulated

from curvedesk.desk import api, model_api
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.desk.jobs.runners import ProcessRunner
from curvedesk.desk.jobs.tasks import Task
from curvedesk.desk.publishing.drafts import try_forecast

MANUAL = (Path(__file__).parents[3] / "docs/developing/own-model.md").read_text(encoding="utf-8")


def test_the_manual_describes_every_public_name():
    promised = ["Fit", "History", "Model", "Prediction", "check_model", "setting"]
    assert model_api.__all__ == promised
    assert all(re.search(rf"`{name}[`(]", MANUAL) for name in promised)


@pytest.fixture
def source(tmp_path, site):
    """The example's folder, once it is installed."""
    source = tmp_path / "median-curves"
    source.mkdir()
    for name, text in re.findall(r"```\w+\n# (\S+)\n(.*?)```", MANUAL, re.DOTALL):
        (source / name).write_text(text, encoding="utf-8")
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-build-isolation"]
    subprocess.run(
        [*pip, "--no-deps", "--no-cache-dir", "--target", site.folder, source], check=True
    )
    site.restart()
    return source


def test_the_example_is_listed_tested_backtested_and_published(source, command, home, tmp_path):
    code, listed, said = command("models")
    assert (code, said) == (0, "")
    assert listed.splitlines()[-1] == (
        "median,Other packages,The median of the latest days' curves. "
        "From the package median-curves 1.0."
    )
    assert "days,7,a whole number from 1 to 60" in command("models", "median")[1]
    runpy.run_path(str(source / "test_median.py"))["test_it_keeps_the_contract"]()

    market = simulated("gas", 12)
    models = ("--models", "naive,median,median:days=1", "--out", tmp_path / "results")
    days = ("--from", LAST - timedelta(2), "--to", LAST)
    code, table, _ = command("backtest", "--market", "gas", *days, *models)
    errors = pd.read_csv(io.StringIO(table), index_col="model")["mae"]
    # The median of one day is that day, but for the grid.
    assert code == 0 and errors["median:days=1"] == pytest.approx(errors["naive"], abs=0.03)
    assert errors["median"] != pytest.approx(errors["naive"], abs=0.03)
    forecaster = Forecaster(market, "median:days=3")
    run = forecaster.run(forecaster.case(LAST))
    week = [market.book(day, 1).supply_at(run.forecast.grid) for day in market.days[-4:-1]]
    np.testing.assert_allclose(run.forecast.supply[0], np.median(week, axis=0), rtol=1e-5)

    # A worker finds the model too, and files its result where this process looks.
    job, worker = Task.of(try_forecast, "gas", LAST + timedelta(1), "median"), ProcessRunner()
    try:
        assert worker.run({"task": job.text, "finished": [], "part": True}, lambda _: True) == {}
    finally:
        worker.close()
    assert job.is_ready() and job.run() is None

    api.publish("gas", model="median")
    [facts] = [json.loads(path.read_text()) for path in home.glob("markets/*/published/*/1.json")]
    assert re.fullmatch("median-curves 1.0 [0-9a-f]{16}", facts["model_code"])
