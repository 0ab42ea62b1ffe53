"""Worker processes keep their limits, end when they should, and say why they failed."""

import errno
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import odd_jobs
import psutil
import pytest
from support import COMMAND, ENDLESS, ROOT

from flowsegg import prove
from flowsegg.api.workers import launch, pool
from flowsegg.api.workers.channel import Channel
from flowsegg.api.workers.pool import run
from flowsegg.errors import Stopped
from flowsegg.limits import Limits

TRUE = "E(A, t, u, A(u)) == A(E(A, t, u))"
PROVING = f"import flowsegg; print(flowsegg.prove({TRUE!r}))"


def environment(*folders):
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [*folders, ROOT]))}


def python(program, *folders, **options):
    command = [sys.executable, "-c", program]
    options = {"env": environment(*folders), "timeout": 100, "encoding": "utf-8"} | options
    return subprocess.check_output(command, **options)


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def soon(condition, seconds=20):
    """Far sooner than any time limit in these tests, even on a busy machine."""
    end = time.monotonic() + seconds
    while not condition() and time.monotonic() < end:
        time.sleep(0.05)
    return condition()


@pytest.fixture
def fresh():
    pool.stop_all()
    yield
    pool.stop_all()


def test_the_memory_limit_is_named_and_can_be_set():
    with pytest.raises(Stopped, match=r"memory limit was reached \(memory 150 MB\)"):
        run(odd_jobs.hoard, Limits(60, 150), 200)
    assert run(odd_jobs.hoard, Limits(60, 1000), 200) == 200 * 2**20


def test_a_claim_past_the_memory_limit_is_unknown():
    result = prove(ENDLESS, memory=100, timeout=600)
    assert (result.verdict, "memory 100 MB" in result.reason) == ("unknown", True)


def test_a_worker_keeps_no_garbage_of_earlier_jobs():
    assert [run(odd_jobs.leave_old_garbage, 60) for _ in range(2)] == [0, 0]


def test_waiting_for_the_parent_does_not_count():
    def slowly(question):
        time.sleep(1.5)
        return question + "!"

    run(odd_jobs.process_id, 60)
    assert run(odd_jobs.wait_for_an_answer, 0.2, on_ask=slowly) == "?!"


def test_a_job_has_no_hold_on_the_pipes():
    assert run(odd_jobs.chatter, 60) == ""


@pytest.mark.parametrize(
    ("job", "argument", "cause"),
    [
        (odd_jobs.abort, "memory allocation of 64 bytes failed", "system's memory limit"),
        (odd_jobs.abort, "the last straw", r"died \(exit status 3\): the last straw"),
        (odd_jobs.throw, MemoryError(), "system's memory limit"),
        (odd_jobs.throw, OSError(errno.ENOSPC, "No space left"), "system refused.*No space left"),
        (odd_jobs.throw, ImportError("no egglog"), "cannot load a module: no egglog"),
        (odd_jobs.throw, KeyError(1), "bug in flowsegg: KeyError"),
    ],
)
def test_a_failure_names_its_cause(job, argument, cause):
    with pytest.raises(Stopped, match=cause):
        run(job, 60, argument)


def test_an_idle_worker_retires(monkeypatch):
    monkeypatch.setattr(pool, "IDLE_SECONDS", 0.1)
    pid = run(odd_jobs.process_id, 60)
    assert soon(lambda: not psutil.pid_exists(pid), 8)
    assert run(odd_jobs.process_id, 60) != pid


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_a_worker_inside_a_library_ends_with_its_parent_despite_a_fork(ending):
    program = """
import os, sys, odd_jobs
from flowsegg.api.workers.pool import run
def told(pid):
    if not os.fork():
        sys.stdin.read()
        os._exit(0)
    print(pid, flush=True)
run(odd_jobs.hold_the_gil, 600, on_tell=told)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    here = environment(Path(__file__).parent)
    with subprocess.Popen([sys.executable, "-c", program], env=here, **pipes) as parent:
        pid = int(parent.stdout.readline())
        assert soon(lambda: psutil.Process(pid).status() == psutil.STATUS_SLEEPING)
        parent.send_signal(ending)
        assert soon(lambda: not is_running(pid))


@pytest.mark.parametrize(
    ("executor", "ending"),
    [("Thread", signal.SIGINT), ("Process", signal.SIGINT), ("Process", signal.SIGTERM)],
)
def test_an_interrupted_prove_all_ends_the_workers_of_its_executor(executor, ending, tmp_path):
    program = f"""
import concurrent.futures, flowsegg, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
with concurrent.futures.{executor}PoolExecutor(1) as executor:
    flowsegg.prove_all([{ENDLESS!r}] * 4, executor, timeout=600)
"""

    def workers():
        found = []
        for process in family:
            with suppress(psutil.Error):
                found += [p for p in process.children() if "serve" in "".join(p.cmdline())]
        return found

    options = {"env": environment() | {"TMPDIR": str(tmp_path)}, "stderr": subprocess.DEVNULL}
    with psutil.Popen([sys.executable, "-c", program], **options) as parent:
        family = [parent]
        try:
            assert soon(parent.children)
            family += parent.children(recursive=True)
            assert soon(lambda: family.extend(set(parent.children()) - set(family)) or workers())
            busy = workers()[0]
            parent.send_signal(ending)
            assert soon(lambda: not is_running(busy.pid) and not workers())
            assert soon(lambda: parent.poll() is not None)
        finally:
            for process in family:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
    assert list(tmp_path.glob("flowsegg-*")) == []


def test_what_python_prints_while_it_starts_does_no_harm(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('hello', flush=True); print('x', end='')")
    assert python(PROVING, tmp_path).startswith("hello\nxproved")


@pytest.mark.parametrize("start", [COMMAND, [sys.executable, "script.py"]])
def test_a_module_in_the_working_directory_hides_nothing(start, tmp_path):
    for name in ("random", "tempfile", "egglog"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    (tmp_path / "script.py").write_text(f"{PROVING}; print(flowsegg.prove('A(u) == u'))")
    command = [*start, "prove", "-e", TRUE, "-e", "A(u) == u"]
    done = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True)
    assert (b"proved" in done.stdout, b"refuted" in done.stdout, done.stderr) == (True, True, b"")


def test_the_worker_runs_the_same_flowsegg_after_a_change_of_directory(tmp_path):
    (tmp_path / "flowsegg").mkdir()
    (tmp_path / "flowsegg" / "__init__.py").write_text("raise SystemExit('another flowsegg')")
    program = f"import os, flowsegg; os.chdir({str(tmp_path)!r}); {PROVING}"
    assert python(program, cwd=ROOT, env=os.environ | {"PYTHONPATH": ""}).startswith("proved")


def test_a_daemon_without_standard_streams():
    assert python(f"import os; os.close(0); os.close(2); {PROVING}").startswith("proved")


def test_when_no_file_can_be_written_that_is_the_cause():
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    output = python(f"{limit}; {PROVING}", env=environment() | {"PYTHONDONTWRITEBYTECODE": "1"})
    assert "the system refused" in output
    assert "bug" not in output


def test_a_frozen_application_is_not_launched_again(fresh, monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    assert "frozen" in prove(TRUE).reason


def test_an_application_that_poses_as_python_is_launched_once(fresh, monkeypatch, tmp_path):
    application = tmp_path / "application"
    application.write_text(
        f"#!{sys.executable}\nimport sys; sys.path.insert(0, {str(ROOT)!r})\n"
        f"sys.executable = __file__\n{PROVING.replace('print', 'sys.exit')}"
    )
    application.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(application))
    reason = prove(TRUE).reason
    assert f"could not start in {application}" in reason
    assert "not a Python interpreter" in reason
    application.unlink()
    assert "No such file" in prove(TRUE).reason


def test_on_windows_a_worker_has_its_own_process_group(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    create_new_process_group = 0x200
    ((option, flags),) = launch._detached(0).items()
    assert (option, bool(flags & create_new_process_group)) == ("creationflags", True)


def test_a_write_to_a_dead_child_as_windows_reports_it():
    class Dead:
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

    channel = Channel(open(os.devnull, "rb"), Dead())  # noqa: SIM115
    channel.listen(lambda: None, lambda: None)
    channel.send("a job")
    assert channel.receive(20) == ()
