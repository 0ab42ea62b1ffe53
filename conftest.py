"""The claims of `tests/cases/` and `examples/` are tests, by flowsegg's own plug-in.

Here each must also come with its evidence: a certificate that replays, or something that is left.
"""

import json
import warnings

import pytest

from flowsegg import ProvisoWarning, check_certificate
from flowsegg.plugins.pytest_items import FlowClaim

# Its claims are false by a misprint, which tests/solving repairs.
collect_ignore = ["tests/cases/misprints.flow"]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if not isinstance(item, FlowClaim):
        return (yield)
    with warnings.catch_warnings(action="ignore", category=ProvisoWarning):
        yield
        if result := item.result:
            assert check_certificate(json.loads(json.dumps(result.certificate()))) == result.claim
        else:
            assert "bug" not in result.reason and result.residual != 0
