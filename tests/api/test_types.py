"""The types tell a user's checker something."""

import os
import re
import subprocess
import sys
from pathlib import Path

from support import ROOT

PROGRAM = Path(__file__).with_name("user_program.py")


def test_mypy_on_a_users_program():
    # As with an installed package, only the program's own errors are reported.
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", PROGRAM]
    environment = os.environ | {"MYPYPATH": str(ROOT)}
    report = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    reported = {int(line) for line in re.findall(r"user_program.py:(\d+): error", report.stdout)}
    lines = enumerate(PROGRAM.read_text("utf-8").splitlines(), 1)
    marked = {number for number, line in lines if line.endswith("# error")}
    assert reported == marked, report.stdout + report.stderr
