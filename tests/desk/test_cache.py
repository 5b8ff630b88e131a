import os
import shutil

import pytest

from curvedesk.desk import cache
from curvedesk.desk.cache import Cache, CacheMiss, lookup_only

LARGE = b"x" * (cache.SMALLEST_FILE + 1)  # Large values live in files of their own.


def test_a_result_survives_a_restart_but_not_a_change_of_code(tmp_path, monkeypatch):
    assert Cache(tmp_path).remember(("key",), lambda: 1) == 1
    with lookup_only():
        assert Cache(tmp_path).remember(("key",), lambda: 2) == 1
        monkeypatch.setattr(cache, "code_version", lambda: "later")
        with pytest.raises(CacheMiss):
            Cache(tmp_path).remember(("key",), lambda: 2)


def scramble(folder, pattern):
    for path in folder.rglob(pattern):
        path.write_bytes(os.urandom(5000))


@pytest.mark.parametrize(
    "damage",
    [
        shutil.rmtree,
        lambda folder: scramble(folder, "cache.db*"),
        lambda folder: scramble(folder, "*.val"),
    ],
    ids=["deleted", "database", "values"],
)
@pytest.mark.parametrize("restarted", [True, False])
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch, damage, restarted):
    monkeypatch.setattr(cache, "MEMORY_MEGABYTES", 0)
    folder = tmp_path / "cache"
    kept = Cache(folder)
    kept.remember(("key",), lambda: LARGE)
    kept._disk.close()
    damage(folder)
    kept = Cache(folder) if restarted else kept
    assert kept.remember(("key",), lambda: LARGE + b"!") == LARGE + b"!"
    assert Cache(folder).remember(("key",), lambda: None) == LARGE + b"!"


def test_the_cache_is_bounded_and_private(tmp_path, monkeypatch):
    monkeypatch.setenv("CURVEDESK_CACHE_GB", "0.002")
    tmp_path.chmod(0o777)
    kept = Cache(tmp_path)
    for n in range(80):
        kept.remember((n,), lambda: LARGE)
    assert sum(path.stat().st_size for path in tmp_path.rglob("*.val")) < 2.5e6
    assert os.name != "posix" or tmp_path.stat().st_mode & 0o077 == 0


class Outdated:
    """Its pickle names something that an upgrade has taken away."""

    def __reduce__(self):
        return getattr, (int, "gone")


def test_a_result_that_will_not_load_is_computed_again(tmp_path):
    Cache(tmp_path).remember(("key",), Outdated)
    with lookup_only(), pytest.raises(CacheMiss):
        Cache(tmp_path).remember(("key",), lambda: 1)
    assert Cache(tmp_path).remember(("key",), lambda: 2) == 2
    assert Cache(tmp_path).remember(("key",), lambda: 3) == 2


def test_a_library_upgrade_changes_the_version(monkeypatch):
    before = cache.code_version.__wrapped__()
    monkeypatch.setattr(cache, "version", lambda library: "999")
    assert cache.code_version.__wrapped__() != before


def test_a_cache_that_cannot_be_written_is_reported_once(tmp_path, caplog):
    (tmp_path / "cache").write_text("a file in the folder's place")
    kept = Cache(tmp_path / "cache")
    assert [kept.remember((n,), lambda n=n: n) for n in range(3)] == [0, 1, 2]
    assert len(caplog.records) == 1
