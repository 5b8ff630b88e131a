"""What a release stored opens whole, and stays whole when today's code edits it."""

import io
import json
from pathlib import Path

import forks
import pandas as pd
import pytest
from promises import output_of

from curvedesk.data.store.covariates import known_before
from curvedesk.data.store.manifest import FORMAT_VERSION
from curvedesk.desk import api, workspace

# Gives the market its first books by zone, and dies on the spot at the chosen rename.
KILLED_EDIT = """
import itertools, os, sys
import numpy as np
from curvedesk.data.books import to_steps
from curvedesk.desk import workspace

renames, rename = itertools.count(), os.replace
os.replace = lambda *paths: os._exit(9) if next(renames) == int(sys.argv[1]) else rename(*paths)
one, day = np.ones(1), np.array(["2024-10-27"], "datetime64[D]")
with workspace.user_store().edit("power") as edit:
    edit.put_zone_steps({"a+b": to_steps(day, one.astype(int), one, one, one)}, 24)
"""


def check_read_back(release, stage):
    """Today's commands give the rows that the release's own gave, in the columns it had."""
    for name, line in release.facts("read")[stage].items():
        released = pd.read_csv(release.folder / "read" / f"{name}.csv")
        now = pd.read_csv(io.StringIO(output_of(*line.split())))
        pd.testing.assert_frame_equal(now[released.columns], released, obj=name, rtol=1e-12)


def check_whole(release):
    check_read_back(release, "stored")
    periods = api.prices("power").groupby("date").size()
    assert (periods["2024-03-31"], periods["2024-10-27"]) == (23, 25)
    power = workspace.open_market("power")
    assert (known_before(power, "wind"), known_before(power, "rain")) == (True, False)
    with pytest.raises(api.CurvedeskError, match=r"This market has: load_forecast\."):
        api.forecast("gas", model="arx", covariates={"other": 1})


def test_it_opens_whole(release):
    check_read_back(release, "markets")
    check_whole(release)


def test_remembered_options_apply_to_a_new_file_and_the_rest_stays_whole(release):
    check_read_back(release, "edits")
    check_whole(release)


@pytest.mark.skipif(
    not Path("/proc/self/cwd").exists(), reason="the folder was named through /proc"
)
def test_files_already_read_from_a_folder_are_not_read_again(release):
    check_read_back(release, "folder")


def test_its_migration_survives_being_killed_at_every_write(release):
    manifest = workspace.open_market("power").folder / "manifest.json"
    released, kills = manifest.read_bytes(), 0
    while code := forks.run_code(KILLED_EDIT, kills)[0]:
        assert (code, manifest.read_bytes()) == (9, released)
        kills += 1
        check_whole(release)
    assert (kills, json.loads(manifest.read_bytes())["format"]) == (3, FORMAT_VERSION)
    assert api.zones("power")["zone"].tolist() == ["a", "b"]
    check_whole(release)


def test_the_check_notices_one_changed_price(release):
    Path("price.csv").write_text("date,period,price\n2024-10-28,1,45.01\n")
    api.import_files("price.csv", "power")
    with pytest.raises(AssertionError, match="power-prices"):
        check_whole(release)
