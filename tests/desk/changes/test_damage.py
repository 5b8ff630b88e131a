"""Killed changes and damaged manifests."""

import json
import os
import shutil

import forks
import pytest
from samples import BID_ROWS, BIDS, COVARIATES, ZONE_BIDS, load, stored

from curvedesk.components.shell import damaged, routing
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.store.manifest import parts_of, read_manifest
from curvedesk.data.store.parts import read_part
from curvedesk.desk import workspace
from curvedesk.desk.changes.history import history
from curvedesk.desk.changes.removal import remove
from curvedesk.desk.changes.undoing import undo

KILLED_UNDO = """
import os
from curvedesk.desk import workspace
os.replace = lambda *paths: os._exit(9)
workspace.user_store().undo("m", 2)
"""
NAME = "Gas: día.1"


def whole_state():
    """All data and settings, having read every part."""
    folder = workspace.open_market("m").folder
    manifest = read_manifest(folder / "manifest.json")
    assert all(len(read_part(folder / part)) for part in parts_of(manifest))
    return manifest | {"history": None}


def homes_if_killed(action, home, monkeypatch):
    """Copies of the home, as a kill before each write, rename or deletion would leave it."""
    copies, is_copying = [], False

    def copying_first(name, call):
        def step(target, *more, **options):
            nonlocal is_copying
            if not is_copying:
                is_copying = True
                copies.append(shutil.copytree(home, home.with_name(f"killed{len(copies)}")))
                for path in home.rglob("*.*") if name == "fsync" else ():
                    if path.is_file() and os.path.samestat(path.stat(), os.fstat(target)):
                        os.truncate(copies[-1] / path.relative_to(home), path.stat().st_size // 2)
                is_copying = False
            return call(target, *more, **options)

        return step

    with monkeypatch.context() as patch:
        for name in ("fsync", "replace", "unlink", "utime"):
            patch.setattr(os, name, copying_first(name, getattr(os, name)))
        action()
    return copies


@pytest.mark.parametrize("is_undo", [True, False], ids=["undo", "remove"])
def test_a_kill_at_any_write_leaves_all_of_a_change_or_none(is_undo, home, monkeypatch):
    states = []
    for text in (BIDS, COVARIATES, ZONE_BIDS.replace("04-03", "04-14")):
        load(text)
        states.append(whole_state())
    action = (lambda: undo("m")) if is_undo else (lambda: remove("m", "2025-04-13", "2025-04-14"))
    copies = homes_if_killed(action, home, monkeypatch)
    done = states[:-1] if is_undo else [*states, whole_state()]
    outcomes = set()
    for copy in copies:
        monkeypatch.setenv("CURVEDESK_HOME", str(copy))
        outcomes.add(is_done := whole_state() != states[-1])
        *earlier, now = done if is_done else states
        assert whole_state() == now
        for state in reversed(earlier):
            undo("m")
            assert whole_state() == state
    assert outcomes == {True, False}


def test_an_undo_that_is_really_killed_can_be_run_again():
    load(BIDS)
    load(BIDS.replace("2000", "2001"))
    assert forks.run_code(KILLED_UNDO) == (9, "")
    assert stored()[1][-1] == 2001
    undo("m")
    assert stored() == BID_ROWS


def edited(**changes):
    return lambda path: path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.fixture
def manifest():
    load(BIDS)
    load(BIDS, market=NAME)
    load(COVARIATES, market=NAME)
    return workspace.open_market(NAME).folder / "manifest.json"


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(path.read_bytes()[:90]),
        lambda path: path.write_bytes(b"\xff\x00"),
        lambda path: path.unlink(),
        edited(market={"name": NAME, "timezone": "Mars"}),
        edited(market={"name": "m"}),
        edited(days={"2025-04-03": {}}),
        edited(history=[{"number": 1}]),
    ],
    ids=range(7),
)
def test_a_damaged_market_is_named_harms_no_other_and_is_restored(manifest, damage, command):
    damage(manifest)
    code, out, err = command("markets")
    assert (code, [line[:2] for line in out.splitlines()[1:]]) == (0, ["m,"])
    assert f"curvedesk undo --market '{NAME}'" in err
    view, problems = routing.resolve("data", f"market={NAME}")
    assert (view.market, NAME in problems[0], len(damaged.notices())) == ("m", True, 1)
    with pytest.raises(CurvedeskError, match="cannot be opened"):
        load(BIDS, market=NAME)
    assert "No change was undone" in command("undo", "--market", NAME)[2]
    assert history(NAME)["status"].tolist() == ["active", "active"]
    assert (stored(market=NAME), len(stored("covariates", NAME))) == (BID_ROWS, 3)


def test_a_market_that_lost_even_its_name_is_deleted_by_its_folders(manifest, command):
    for path in (manifest, manifest.with_suffix(".spare")):
        path.write_text("")
    name = manifest.parent.name
    assert f"curvedesk remove --market {name} --all" in command("markets")[2]
    assert "from a backup" in command("undo", "--market", name)[2]
    assert command("remove", "--market", name, "--all", "--yes")[0] == 0
    assert (manifest.parent.exists(), stored()) == (False, BID_ROWS)


def test_a_newer_format_is_left_alone_and_harms_no_other(manifest, command):
    edited(format=3)(manifest)
    content = manifest.read_bytes()
    for words in (["markets"], ["undo", "--market", NAME]):
        assert "Upgrade Curvedesk" in command(*words)[2]
    assert (manifest.read_bytes(), workspace.market_names()) == (content, ["m"])
