"""The errors that flowsegg raises on purpose."""


class InputError(ValueError):
    """Input that flowsegg cannot take. The message names the cause.

    >>> from flowsegg import funs
    >>> funs("2A")
    Traceback (most recent call last):
    flowsegg.errors.InputError: '2A' is not a name: use letters, digits and _, with no digit first
    """


class LimitError(InputError):
    """Input past one of the bounds in `flowsegg.limits`."""


class KindError(TypeError):
    """An argument of the wrong kind, such as a point where a time belongs."""

    def __init__(self, message: str, position: int | None = None) -> None:
        super().__init__(message)
        # The index of the argument at fault, so that the reader can point at it.
        self.position = position


class Stopped(RuntimeError):
    """Work ended at a limit of time or size, or with its process. The message says which."""


class LimitWarning(UserWarning):
    """A search ended at a limit, so its result is only the best so far."""


class ProvisoWarning(UserWarning):
    """A result holds only under a proviso, such as that a flow exists for all times."""
