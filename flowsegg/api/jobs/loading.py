"""What a new worker does while its caller still reads the input."""

import threading
from importlib import import_module


def load(*modules: str) -> None:
    from flowsegg.search.egraph.engine import shared_egraph

    egraph = shared_egraph()
    # egglog lets Python run while it compiles the rules.
    importing = threading.Thread(target=lambda: [import_module(name) for name in modules])
    importing.start()
    egraph.load_rules()
    importing.join()
