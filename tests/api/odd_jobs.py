"""Jobs that try a worker's bounds."""

import ctypes
import os
import sys
import time


def process_id(_):
    return os.getpid()


def hold_the_gil(caller):
    """As FLINT does."""
    caller.tell(os.getpid())
    ctypes.PyDLL(None).sleep(100)


def hoard(_, megabytes):
    kept = b"x" * (megabytes * 2**20)
    time.sleep(0.5)
    return len(kept)


def abort(_, last_words):
    print(last_words, file=sys.stderr, flush=True)
    os._exit(3)


def throw(_, error):
    raise error


def chatter(_):
    print("noise", flush=True)
    return sys.stdin.read()


def wait_for_an_answer(caller):
    with caller.paused():
        return caller.ask("?")


class Knot:
    """Garbage that only the cycle collector frees."""

    count = 0

    def __init__(self):
        self.itself = self
        Knot.count += 1

    def __del__(self):
        Knot.count -= 1


def leave_old_garbage(_):
    before, knot = Knot.count, Knot()
    survivors = [[] for _ in range(50_000)]
    time.sleep(0.6)
    del knot, survivors
    return before


def list_the_lemmas(caller, claim):
    """In place of the search, which seldom needs lemmas: the note names those on offer."""
    from flowsegg.api.jobs.proving import News
    from flowsegg.api.results import Verdict

    if claim.name == "slow":
        time.sleep(0.5)
        return News({"verdict": Verdict.PROVED}, {})
    with caller.paused():
        lemmas = caller.ask(None)
    verdict = Verdict.UNKNOWN if claim.name == "open" else Verdict.PROVED
    return News({"verdict": verdict, "note": " ".join(lemma.name for lemma in lemmas)}, {})
