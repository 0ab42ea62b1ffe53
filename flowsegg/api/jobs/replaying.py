"""Work that replays proofs, and so needs a time limit but no egglog."""

import json

from flowsegg.api.results import Result
from flowsegg.api.workers.serve import Caller


def certificate(_: Caller, result: Result) -> str:
    return json.dumps(result.certificate(), indent=1, ensure_ascii=False) + "\n"
