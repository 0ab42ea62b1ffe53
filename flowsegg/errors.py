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


class MissingExtra(InputError, ImportError):
    """An optional package is not installed. The message says how to get it."""


class KindError(TypeError):
    """An argument of the wrong kind, such as a point where a time belongs."""

    def __init__(self, message: str, position: int | None = None) -> None:
        super().__init__(message)
        # The index of the argument at fault, so that the reader can point at it.
        self.position = position


class Stopped(RuntimeError):
    """Work ended at a limit of time or size, or with its process. The message says which."""


class LimitWarning(UserWarning):
    """A search ended at a limit, so its result is only the best so far.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", LimitWarning)  # here a limit would raise
    ...     from flowsegg import parse, simplify
    ...     simplify(parse("A(u, B(u)) - B(u, A(u))"))
    [A, B](u)
    """


class RoundingWarning(UserWarning):
    """The digits of a method's weights miss a higher order narrowly. The message names its `tol`.

    >>> import warnings
    >>> from flowsegg import Splitting, funs
    >>> A, B = funs("A B")
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", RoundingWarning)
    ...     Splitting([(A, 0.5), (B, 1), (A, 0.5000002)]).order()
    0
    >>> str(caught[0].message)[:47]
    'the weights give order 0, but tol=5e-07 gives 2'
    """


class ProvisoWarning(UserWarning):
    """A result holds only under a proviso, such as that a flow exists for all times.

    >>> import warnings
    >>> from flowsegg import check_certificate, prove
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", ProvisoWarning)
    ...     claim = check_certificate(prove("E(A, 1, E(A, -1, u)) == u").certificate())
    >>> print(caught[0].message)
    the claim is proved, provided the flow of A exists for all times
    """
