"""pytest collects files called `test_*.flow`, with one test for each claim.

Every run of pytest loads this module, so it loads the prover only when it meets such a file.
"""

from __future__ import annotations

from pathlib import Path

import pytest

from flowsegg.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("flow_files", "patterns of the .flow files to collect", "args", ["test_*.flow"])
    parser.addini("flow_timeout", "seconds for each claim", default=str(DEFAULT_TIMEOUT))
    parser.addini("flow_memory", "megabytes for each claim", default=str(DEFAULT_MEMORY))


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix != ".flow":
        return None
    is_wanted = any(map(file_path.match, parent.config.getini("flow_files")))
    if not (is_wanted or parent.session.isinitpath(file_path)):
        return None
    from flowsegg.plugins.pytest_items import FlowFile

    return FlowFile.from_parent(parent, path=file_path)
