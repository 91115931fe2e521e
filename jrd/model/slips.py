"""Say what is wrong with a model, and where in its author's code."""

import difflib
import inspect
import traceback
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from jrd.errors import ModelError
from jrd.model.base import Items, Model

_LIBRARIES = (Path(__file__).parents[1], Path(np.__file__).parent)

#: Words of Python's or NumPy's message, and what the author most likely has to do.
_CURES = {
    "truth value of an array": (
        "x, f and the items' columns are arrays: write np.where(a, b, c) for an if, & and | for "
        "and and or, and np.minimum and np.maximum for min and max"
    ),
    "converted to Python scalars": (
        "x, f and the items' columns are arrays: use NumPy's functions, such as np.exp for math.exp"
    ),
    "read-only": "A model must not change the arrays that it is given: write a = a * b, not a *= b",
    "NoneType": "A field that the items were not given is None",
    "could not be broadcast": (
        "A solver chooses which items a call gets, so put numbers that differ by item in columns"
    ),
    "negative integer powers": "k and f are whole numbers: write 1 / f or f ** -1.0",
}


def slip(model: Model, method: str, fault: str, place: str = "") -> ModelError:
    """Return the error for a ``fault`` of ``method``, by default at the line that defines it."""
    place = place or _definition(model, method)
    error = ModelError(f"{type(model).__name__}.{method}{place and f' ({place})'} {fault}")
    error.place = place
    return error


def raised(model: Model, method: str, error: Exception) -> ModelError:
    """Return the error for an exception, at the last line of the author's that it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if _is_authors(model, frame.filename)]
    fault = f"raised {type(error).__name__}: {str(error).strip().rstrip('.')}"
    if isinstance(error, AttributeError) and isinstance(error.obj, Items):
        fault += suggestion(error.name or "", error.obj._values)
        fault += ". Declare a column of your own in the model's columns"
    elif cure := next((cure for words, cure in _CURES.items() if words in str(error)), None):
        fault += f". {cure}"
    if not own:
        return slip(model, method, fault)
    source = f"\n    {own[-1].line}" if own[-1].line else ""
    return slip(model, method, fault + source, f"{own[-1].filename}, line {own[-1].lineno}")


def suggestion(name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name, list(known), 1)
    return f" (did you mean {close[0]}?)" if close else ""


def _is_authors(model: Model, file: str) -> bool:
    """Whether ``file`` is the model's own, or at least no library's."""
    for kind in type(model).__mro__[: type(model).__mro__.index(Model)]:
        codes = (getattr(member, "__code__", None) for member in vars(kind).values())
        if any(code and code.co_filename == file for code in codes):
            return True
    path = Path(file)
    return "site-packages" not in path.parts and not any(map(path.is_relative_to, _LIBRARIES))


def _definition(model: Model, method: str) -> str:
    code = getattr(inspect.unwrap(getattr(model, method, len)), "__code__", None)
    if code and _is_authors(model, code.co_filename):
        return f"{code.co_filename}, line {code.co_firstlineno}"
    try:
        return f"{inspect.getfile(type(model))}, line {inspect.getsourcelines(type(model))[1]}"
    except (OSError, TypeError):  # typed in at a prompt
        return ""
