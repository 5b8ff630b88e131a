"""Two real Celery workers on a Redis server that the test starts on loopback."""

import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from datetime import timedelta

import pandas as pd
import psutil
import pytest
from markets import LAST, copy_of, simulated
from waiting import wait_for

from curvedesk.data.errors import CurvedeskError
from curvedesk.desk import api
from curvedesk.desk.evaluation import backtest

redis = pytest.importorskip("redis", reason="install the celery extra")
REQUEST = ("gas", LAST - timedelta(55), LAST, ["concurrent", "m2-bfar"])


@pytest.fixture
def start():
    """Start a process that ends with the test."""
    with ExitStack() as stack:

        def launch(*words, log):
            output = stack.enter_context(log.open("w"))
            process = stack.enter_context(subprocess.Popen(words, stdout=output, stderr=output))
            stack.callback(process.kill)
            return process

        yield launch


@pytest.fixture
def broker(start, tmp_path):
    if not shutil.which("redis-server"):
        pytest.skip("install Redis: apt-get install redis-server")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = start(
        "redis-server",
        "--bind",
        "127.0.0.1",
        "--port",
        str(port),
        "--save",
        "",
        "--dir",
        tmp_path,
        log=tmp_path / "redis.log",
    )
    wait_for(lambda: "Ready to accept" in (tmp_path / "redis.log").read_text(), "Redis")
    return f"redis://127.0.0.1:{port}/0", server


def test_a_backtest_on_two_workers_equals_the_local_one_even_if_one_is_killed(
    broker, start, home, tmp_path, monkeypatch
):
    market = simulated("gas", 120)
    local = api.backtest(*REQUEST)
    monkeypatch.setenv("CURVEDESK_HOME", str(home.with_name("shared")))
    monkeypatch.setenv("CURVEDESK_BROKER", broker[0])
    monkeypatch.delenv("CURVEDESK_JOBS")
    monkeypatch.setattr(backtest, "make_forecast", lambda *_, **__: pytest.fail("not on a worker"))
    copy_of(market, "gas")
    logs = [tmp_path / f"worker-{n}.log" for n in range(2)]
    workers = [
        start(sys.executable, "-P", "-m", "curvedesk.cli", "worker", "--jobs", "1", log=log)
        for log in logs
    ]
    wait_for(lambda: all("ready" in log.read_text() for log in logs), "both workers")

    def is_midway():
        """It has finished a part, and holds another."""
        text = logs[0].read_text()
        return text.count("received") > text.count("succeeded") > 0

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(api.backtest, *REQUEST)
        wait_for(is_midway, "the first worker to be midway")
        for process in [workers[0], *psutil.Process(workers[0].pid).children()]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        assert not running.done()
        spread = running.result()
    pd.testing.assert_frame_equal(spread.prices, local.prices, check_exact=True)
    pd.testing.assert_frame_equal(spread.leaderboard, local.leaderboard, check_exact=True)
    assert "succeeded" in logs[1].read_text()


def test_a_missing_worker_or_server_is_reported(broker, monkeypatch):
    simulated("gas", 20)
    monkeypatch.setenv("CURVEDESK_BROKER", broker[0])
    monkeypatch.setattr("curvedesk.desk.jobs.broker.NO_WORKER_SECONDS", 0.3)
    with pytest.raises(CurvedeskError, match="No worker is running"):
        api.backtest("gas", LAST, LAST, ["naive"])
    broker[1].kill()
    broker[1].wait()
    with pytest.raises(CurvedeskError, match="Redis does not answer"):
        api.backtest("gas", LAST, LAST, ["naive"])
