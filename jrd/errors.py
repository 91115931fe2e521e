"""The errors that callers are meant to catch."""


class InputError(ValueError):
    """The data or settings are at fault. The message names the cause and needs no traceback."""


class InfeasibleError(InputError):
    """No plan meets the capacities and suppliers' terms. The message says what would suffice."""


class SolverError(RuntimeError):
    """A solver returned something other than a valid plan for its problem."""
