"""`deep` gives a walk room, and leaves the rest of the process alone."""

import gc
import subprocess
import sys
import threading
import weakref

import pytest
from support import ROOT

from flowsegg.limits import MAX_DEPTH, deep, without_garbage


def nested(levels):
    return levels and 1 + nested(levels - 1)


def settings():
    return sys.getrecursionlimit(), gc.get_threshold(), gc.isenabled(), gc.get_freeze_count()


def test_the_room_ends_with_the_call():
    before = settings()
    assert deep(deep(nested))(20 * MAX_DEPTH) == 20 * MAX_DEPTH
    with pytest.raises(RecursionError):
        deep(nested)(-1)
    assert settings() == before
    with pytest.raises(RecursionError):
        nested(20 * MAX_DEPTH)


def test_one_thread_leaving_takes_no_room_from_another():
    inside, left, found = threading.Event(), threading.Event(), []

    def later():
        inside.set()
        left.wait()
        found.append(nested(10_000))

    thread = threading.Thread(target=deep(later))
    deep(lambda: thread.start() or inside.wait())()
    left.set()
    thread.join()
    assert found == [10_000]


def test_a_runaway_recursion_in_another_thread_is_no_crash():
    program = """
import threading
from flowsegg.limits import deep, without_garbage
class Endless:
    def __repr__(self):
        return repr([Endless()])
def run_away():
    try:
        repr(Endless())
    except RecursionError:
        print("caught")
thread = threading.Thread(target=run_away)
deep(lambda: thread.start() or thread.join())()
"""
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT).strip() == b"caught"


class Knot:
    def __init__(self):
        self.itself = self


@deep
def large_walk():
    return len([[] for _ in range(400_000)])


@deep
def unwatched_walk():
    with without_garbage():
        made = [[] for _ in range(400_000)]
    return len(made)


@pytest.mark.parametrize("walk", [large_walk, unwatched_walk])
def test_garbage_is_collected_in_a_loop_of_large_walks(walk):
    threshold, knots = gc.get_threshold(), []
    for _ in range(16):
        # Alive during the walk, so it is old when it becomes garbage.
        knot = Knot()
        knots.append(weakref.ref(knot))
        walk()
    assert [knot() for knot in knots[:4]] == [None] * 4
    assert gc.get_threshold() == threshold


@pytest.mark.parametrize("walk", [large_walk, unwatched_walk])
def test_young_garbage_is_collected_during_a_walk(walk):
    knot = weakref.ref(Knot())
    assert deep(lambda: walk() and knot())() is None


@pytest.mark.parametrize("walk", [large_walk, unwatched_walk])
def test_settings_of_the_user_stay(walk):
    threshold = gc.get_threshold()
    gc.freeze()
    gc.disable()
    try:
        deep(gc.set_threshold)(500, 5, 7)
        walk()
        assert (gc.get_threshold()[:2], gc.isenabled()) == ((500, 5), False)
        gc.enable()
        walk()
        assert gc.get_freeze_count() > 10_000
    finally:
        gc.unfreeze()
        gc.enable()
        gc.set_threshold(*threshold)
