"""Pictures and certificates go where they are sent, and harm nothing."""

import json
import os
import pty
import stat
import subprocess

import pytest
from support import COMMAND

TRUE = "E(A, 0, u) == u"
SOURCE = f"space u\nfield A\nprove p: {TRUE}\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("source", "arguments"),
    [
        ("notes", ["--graph", "notes", "other"]),
        ("notes", ["--graph", "link", "other"]),
        ("notes", ["--graph", "link.dot", "notes"]),
        ("notes.flow", ["--graph", "link.dot", "other"]),
        ("notes.dot", ["--graph", "./notes.dot", "notes.dot"]),
        ("notes", ["--graph", "twin.dot", "notes"]),
        ("notes.svg.dot", ["--graph", "notes.svg", "notes.svg.dot"]),
        ("p.json", ["--certificates", ".", "p.json"]),
    ],
)
def test_no_source_is_overwritten(run, folder, source, arguments):
    for name in (source, "other"):
        (folder / name).write_text(SOURCE)
    for link in ("link", "link.dot"):
        os.symlink(source, link)
    os.link(source, "twin.dot")
    status, output, errors = run("prove", *arguments)
    assert (status, output, "is not overwritten" in errors) == (2, "", True)
    assert (folder / source).read_text() == SOURCE


def test_links_are_written_through_and_modes_stay(run, folder):
    for name in ("real.dot", "first.dot"):
        (folder / name).write_text("old")
    os.chmod("real.dot", 0o640)
    os.symlink("real.dot", "link")
    os.symlink("new.dot", "dangling.dot")
    os.link("first.dot", "second.dot")
    for name in ("link", "dangling.dot", "second.dot", "plain", "plain"):
        assert run("prove", "-e", TRUE, "--graph", name)[0] == 0
    assert os.path.islink("link") and os.path.islink("dangling.dot")
    assert stat.S_IMODE(os.stat("real.dot").st_mode) == 0o640
    assert {path.read_bytes()[:7] for path in folder.iterdir()} == {b"digraph"}


def test_pipes_and_devices_are_written_through(run):
    os.mkfifo("pipe")
    pipe = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    terminal, device = pty.openpty()
    for name, reader in (("pipe", pipe), (os.ttyname(device), terminal)):
        assert run("prove", "-e", TRUE, "--graph", name)[0] == 0
        assert os.read(reader, 7) == b"digraph"
        assert not stat.S_ISREG(os.stat(name).st_mode)
    for descriptor in (pipe, terminal, device):
        os.close(descriptor)


def test_a_picture_sent_to_redirected_output_follows_the_verdict(folder):
    with open("log", "w") as log:
        subprocess.run([*COMMAND, "prove", "-e", TRUE, "--graph", "log"], stdout=log, check=True)
    verdict, _, picture = (folder / "log").read_text("utf-8").partition("digraph")
    assert "proved" in verdict and picture.endswith("}\n")


def test_a_claim_that_has_become_false_loses_its_certificate(run, folder):
    (folder / "package.json").write_text('{"mine": true}')
    run("prove", "-e", f"p: {TRUE}", "-e", f"q: {TRUE}", "--certificates", folder)
    run("prove", "-e", "p: A(u) == u", "-e", "package: A(u) == u", "--certificates", folder)
    assert sorted(os.listdir()) == ["package.json", "q.json"]


def test_claims_share_no_file_where_case_is_ignored(run, folder):
    run("prove", "-e", "A: v == v", "--certificates", folder)
    errors = run("prove", "-e", f"a: {TRUE}", "-e", "A: u == u", "--certificates", folder)[2]
    assert "A~2.json" in errors
    output = run("check", "--json", *os.listdir())[1]
    names = {row["file"]: row["name"] for row in map(json.loads, output.splitlines())}
    assert names == {"a.json": "a", "A~2.json": "A"}
