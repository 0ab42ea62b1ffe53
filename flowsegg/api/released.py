"""Pickles of version 0.1.0 name modules that have moved. Stand-ins lead from there to here."""

import sys
from importlib import import_module
from types import ModuleType

_MOVED = {
    "flowsegg.checker": "flowsegg.kernel",
    "flowsegg.checker.laws": "flowsegg.kernel.laws",
    "flowsegg.checker.steps": "flowsegg.kernel.steps",
    "flowsegg.results": "flowsegg.api.old_results",
    "flowsegg.splitting": "flowsegg.methods",
    "flowsegg.splitting.conditions": "flowsegg.methods.conditions",
    "flowsegg.splitting.scheme": "flowsegg.methods",
    "flowsegg.syntax": "flowsegg.language.reading",
    "flowsegg.syntax.document": "flowsegg.language.reading",
    "flowsegg.syntax.errors": "flowsegg.language.reading",
}


class _Moved(ModuleType):
    def __getattr__(self, name: str) -> object:
        # Pickles ask for classes. Tools that look through all modules must set off no import.
        if not name[:1].isupper():
            raise AttributeError(name)
        return getattr(import_module(_MOVED[self.__name__]), name)


sys.modules.update({name: _Moved(name) for name in _MOVED})
