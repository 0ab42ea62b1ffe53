"""The errors that flowsegg raises on purpose."""


class InputError(ValueError):
    """Input that flowsegg cannot take. The message names the cause."""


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
