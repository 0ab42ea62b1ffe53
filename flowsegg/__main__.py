import contextlib
import os
import sys

# `python -m` puts the working directory first, where a `random.py` would hide Python's own.
with contextlib.suppress(OSError):
    if sys.path[:1] == [os.getcwd()]:
        sys.path.append(sys.path.pop(0))

from flowsegg.cli import main

sys.exit(main())
