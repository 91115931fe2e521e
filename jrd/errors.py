"""The errors that callers are meant to catch."""


class InputError(ValueError):
    """The data or settings are at fault. The message names the cause and needs no traceback."""


class InfeasibleError(InputError):
    """No plan meets the capacities and suppliers' terms. The message says what would suffice."""


class ModelError(InputError):
    """A model has a slip. The message names it, with the file and line."""

    #: Such as ``carbon.py, line 12``.
    place = ""


class SolverError(RuntimeError):
    """A solver returned something other than a valid plan for its problem."""
