"""What a new worker loads while its caller still reads the input."""

import threading
from collections.abc import Callable


def with_rules(imports: Callable[[], None]) -> None:
    from flowsegg.search.egraph.engine import shared_engine

    engine = shared_engine("claim")
    # egglog lets Python run while it compiles the rules.
    importing = threading.Thread(target=imports)
    importing.start()
    engine.load_rules()
    importing.join()


def for_claims() -> None:
    from flowsegg.api.jobs import deciding, proving  # noqa: F401
    from flowsegg.forms.finder import best  # noqa: F401


def for_forms() -> None:
    from flowsegg.api.jobs import simplifying  # noqa: F401
    from flowsegg.forms import improvement, proofs  # noqa: F401
