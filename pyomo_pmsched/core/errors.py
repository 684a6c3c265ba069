"""The errors that the package raises on purpose."""


class InputError(ValueError):
    """A plant, a price series, a model or an option cannot be used. The message names the cause."""


class SolverError(RuntimeError):
    """Every solver that was tried failed on a problem, so nothing can be concluded from it."""


class OutOfTimeError(SolverError):
    """Work was cut short by the time limit or a signal. Like any failure it proves nothing."""


class InputWarning(UserWarning):
    """An input was used, but may not mean what its author intended. The message says what to check."""
