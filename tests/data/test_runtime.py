import threading
from contextlib import suppress
from contextvars import ContextVar

import pytest

from curvedesk.data.runtime import held
from curvedesk.data.runtime.cores import on_threads
from curvedesk.data.runtime.held import MEGABYTE, Held


def kept(pool, keys):
    found = []
    for key in keys:
        with suppress(KeyError):
            found += [key] if pool[key] else []
    return found


def test_the_value_used_longest_ago_makes_room():
    pool = Held(3)
    for key in "abc":
        pool.put(key, True, MEGABYTE)
    assert pool["a"]
    pool.put("d", True, MEGABYTE)
    assert kept(pool, "abcd") == ["a", "c", "d"]


def test_a_server_holds_less_but_never_too_few(monkeypatch):
    monkeypatch.setattr(Held, "share", 1.0)
    held.hold_little()
    pool, stubborn = Held(16), Held(16, at_least=3)
    for key in "abcd":
        pool.put(key, True, MEGABYTE)
        stubborn.put(key, True, MEGABYTE)
    assert (kept(pool, "abcd"), kept(stubborn, "abcd")) == (["c", "d"], ["b", "c", "d"])


def test_an_idle_worker_keeps_only_what_it_used_last(monkeypatch):
    monkeypatch.setattr(Held, "share", 1.0)
    pool = Held(8)
    for key in "abcd":
        pool.put(key, True, MEGABYTE)
    held.let_go()
    assert kept(pool, "abcd") == ["c", "d"]
    pool.put("e", True, MEGABYTE)
    assert kept(pool, "cde") == ["c", "d", "e"]


def test_threads_that_want_one_value_make_it_once():
    pool, together, made = Held(1), threading.Barrier(3), []

    def make():
        made.append(threading.Event().wait(0.02))
        return len(made)

    def want(_):
        together.wait(60)
        return pool.get("key", make, lambda _: 1)

    assert list(on_threads(want, range(3), 3)) == [1, 1, 1]


def test_threads_keep_the_order_and_the_context_and_pass_on_a_failure():
    base = ContextVar("base")
    base.set(12)
    found = on_threads(lambda n: base.get() // n, [1, 2, 3, 0, 4], 2)
    assert [next(found) for _ in range(3)] == [12, 6, 4]
    with pytest.raises(ZeroDivisionError):
        next(found)
