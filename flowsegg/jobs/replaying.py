"""Work that replays proofs, and so needs a time limit but no egglog."""

import json
from typing import Any

from flowsegg.checker.certificate import check_certificate
from flowsegg.results import Result
from flowsegg.terms import Claim
from flowsegg.workers.serve import Caller


def check(_: Caller, certificate: Any) -> Claim:
    return check_certificate(certificate)


def certificate(_: Caller, result: Result) -> str:
    """The text of the certificate, once it has been read back and replayed."""
    written = json.dumps(result.certificate(), indent=1, ensure_ascii=False) + "\n"
    check_certificate(json.loads(written))
    return written


def explain(_: Caller, result: Result, latex: bool) -> str:
    return result.explain(latex=latex)
