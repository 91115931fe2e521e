"""Say what is wrong with a model, and where in its author's code."""

import difflib
import inspect
import traceback
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from jrd.errors import ModelError
from jrd.model.base import Items, Model

_LIBRARIES = (
    Path(__file__).parents[1],
    Path(np.__file__).parents[1],
    Path(inspect.__file__).parent,
)

ELEMENTWISE = (
    "A solver chooses which items and choices a call gets, and in what shape. So work element by "
    "element, with no sum or index. Numbers that differ by item belong in columns, and what "
    "depends on several items in limits or joint_cost"
)
_BY_PLAN = "k and f have a row for each plan, so beside them write cycle[:, None]"
_TEXT = "Is a key text, or a list? One such as 5% or 9d reaches your model as it was written"

#: Words of Python's or NumPy's message, and what the author most likely has to do.
_CURES = {
    "truth value of an array": (
        "x, f and the items' columns are arrays: write np.where(a, b, c) for an if, & and | for "
        "and and or, with each comparison in brackets, and np.minimum and np.maximum for min and "
        "max"
    ),
    "__round__": "x, f and the items' columns are arrays: use np.round for round",
    "converted to Python scalars": (
        "x, f and the items' columns are arrays: use NumPy's functions, such as np.exp for math.exp"
    ),
    "read-only": "A model must not change the arrays that it is given: write a = a * b, not a *= b",
    "positional argument": (
        "The methods are item_cost, allowed and limits (self, items, x, f), and joint_cost "
        "(self, items, cycle, k, f)"
    ),
    **dict.fromkeys(("did not contain a loop", "multiply sequence"), _TEXT),
    "NoneType": "A field that the items were not given is None",
    "broadcast": ELEMENTWISE,
    "negative integer powers": "k and f are whole numbers: write 1 / f or f ** -1.0",
}


def slip(model: Model | type[Model], method: str, fault: str, place: str = "") -> ModelError:
    """Return the error for a ``fault`` of ``method``, by default at the line that defines it."""
    kind = model if isinstance(model, type) else type(model)
    place = place or _definition(kind, method)
    error = ModelError(f"{kind.__name__}.{method}{place and f' ({place})'} {fault}")
    error.place = place
    return error


def raised(model: Model, method: str, error: Exception) -> ModelError:
    """Return the error for an exception, with its likely cure."""
    fault = f"raised {type(error).__name__}: {str(error).strip().rstrip('.')}"
    if isinstance(error, AttributeError) and isinstance(error.obj, Items):
        fault += suggestion(error.name or "", error.obj._values)
        fault += ". Declare a column of your own in the model's columns"
    elif cure := next((cure for words, cure in _CURES.items() if words in str(error)), None):
        fault += f". {_BY_PLAN if cure is ELEMENTWISE and method == 'joint_cost' else cure}"
    return traced(model, method, fault, error)


def traced(model: Model, method: str, fault: str, error: Exception) -> ModelError:
    """Return the error for a ``fault`` at the last line of the author's that ``error`` passed."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if _is_authors(type(model), frame.filename)]
    if not own:
        return slip(model, method, fault)
    source = f"\n    {own[-1].line}" if own[-1].line else ""
    return slip(model, method, fault + source, f"{own[-1].filename}, line {own[-1].lineno}")


def suggestion(name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name, list(known), 1)
    return f" (did you mean {close[0]}?)" if close else ""


def own_members(kind: type[Model]) -> dict[str, object]:
    """Return what a model's classes define, by name, without what ``Model`` does."""
    classes = [base for base in reversed(kind.__mro__) if base not in Model.__mro__]
    return {name: member for base in classes for name, member in vars(base).items()}


def _is_authors(kind: type[Model], file: str) -> bool:
    """Whether ``file`` is the model's own, or at least no library's."""
    codes = (getattr(member, "__code__", None) for member in own_members(kind).values())
    if any(code and code.co_filename == file for code in codes):
        return True
    return not file.startswith("<frozen") and not any(map(Path(file).is_relative_to, _LIBRARIES))


def _definition(kind: type[Model], method: str) -> str:
    member = own_members(kind).get(method)
    if code := getattr(inspect.unwrap(member) if callable(member) else None, "__code__", None):
        return f"{code.co_filename}, line {code.co_firstlineno}"
    try:
        return f"{inspect.getfile(kind)}, line {inspect.getsourcelines(kind)[1]}"
    except (OSError, TypeError):  # typed in at a prompt
        return ""
