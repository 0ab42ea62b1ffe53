"""The time and the memory of a Python process with its workers."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field

import psutil

REPEATS = 3


@dataclass
class Run:
    seconds: float = 0
    lines: list = field(default_factory=list)
    # Pairs of the number of lines printed so far, and the megabytes then.
    samples: list = field(default_factory=lambda: [(0, 0)])
    workers: set = field(default_factory=set)

    def peak(self, start, end):
        """The most memory while the lines from `start` up to `end` were worked out."""
        return max(size for done, size in self.samples if start <= done < end)

    @property
    def megabytes(self):
        return max(size for _, size in self.samples)

    @property
    def rows(self):
        return [json.loads(line) for line in self.lines]


def timed(*arguments, checkout=None):
    """`checkout` is the folder whose flowsegg is to run, instead of the installed one."""
    environment = os.environ | ({"PYTHONPATH": str(checkout)} if checkout else {})
    run, finished = Run(), threading.Event()
    command = [sys.executable, *map(str, arguments)]

    def watch():
        while not finished.wait(0.1):
            with suppress(psutil.Error):
                family = [process, *process.children()]
                run.workers |= {worker.pid for worker in family[1:]}
                size = sum(member.memory_info().rss for member in family) / 2**20
                run.samples.append((len(run.lines), size))

    with tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        with psutil.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, cwd=checkout, env=environment
        ) as process:
            threading.Thread(target=watch, daemon=True).start()
            for line in process.stdout:
                run.lines.append(line)
            status = process.wait()
            finished.set()
        run.seconds = time.perf_counter() - started
        errors.seek(0)
        told = errors.read().decode(errors="replace")
    # The status 1 also stands for a claim that is rightly refuted.
    assert (status == 0 or (status == 1 and run.lines)) and "Traceback" not in told, told[-500:]
    return run


def best(*commands, repeats=REPEATS):
    """The quickest run of each command. They take turns, so that all meet the same load."""
    rounds = [[timed(*command) for command in commands] for _ in range(repeats)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True)]
