"""Read what a model declares: its methods and its columns."""

import difflib
from collections.abc import Iterator, Mapping
from numbers import Real
from types import CodeType

import numpy as np

from jrd.arrays import Floats
from jrd.errors import InputError
from jrd.model import slips
from jrd.model.base import METHODS, Items, Model
from jrd.model.instance import Instance, check_extra_name

#: What the methods are called elsewhere.
_ALIASES = {
    **dict.fromkeys(("cost", "total_cost", "objective"), "item_cost"),
    **dict.fromkeys(("feasible", "is_feasible", "valid", "is_valid"), "allowed"),
    **dict.fromkeys(("constraint", "constraints"), "limits"),
}


def defines(model: Model, method: str) -> bool:
    return getattr(getattr(model, method), "__func__", None) is not getattr(Model, method)


def require_known_methods(kind: type[Model]) -> None:
    """Refuse a method that nothing calls, and that is named like one which the model lacks."""
    members = slips.own_members(kind)
    codes = {name: getattr(member, "__code__", None) for name, member in members.items()}
    for name, code in codes.items():
        if not code or name.startswith("_") or name in METHODS:
            continue
        if any(name in _names_in(other) for other in codes.values() if other and other is not code):
            continue
        close = difflib.get_close_matches(name.lower(), METHODS, 1, 0.8)
        meant = _ALIASES.get(name) or next(iter(close), None)
        if meant and meant not in _own_methods(kind, name):
            raise slips.slip(kind, name, f"is never called: did you mean {meant}?")
        if not members.keys() & METHODS:
            fault = f"is never called. A model's methods are {', '.join(METHODS)}"
            raise slips.slip(kind, name, fault)


def _own_methods(kind: type[Model], name: str) -> Mapping[str, object]:
    """Return the members of the class that defines ``name``, without those that it inherits."""
    return next(vars(base) for base in kind.__mro__ if name in vars(base))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def own_columns(model: Model, instance: Instance) -> dict[str, Floats]:
    """Return the model's columns: from the instance, or else filled with their defaults."""
    declared, given, columns = model.columns, instance.extra, {}
    if not isinstance(declared, Mapping):
        raise slips.slip(model, "columns", "must be {name: default}")
    for name, default in declared.items():
        _require_usable(model, name, default)
        if name in given:
            columns[name] = given[name]
            continue
        unread = difflib.get_close_matches(name, given.keys() - declared.keys(), 1, 0.85)
        if unread:
            fault = f"has {name}, but the items have {unread[0]}: give both the same name"
            raise slips.slip(model, "columns", fault)
        if default is None:
            raise slips.slip(model, "columns", f"needs {name}, which the items do not have")
        columns[name] = np.full(len(instance), float(default))
    return columns


def _require_usable(model: Model, name: str, default: object) -> None:
    try:
        check_extra_name(name)
    except InputError as error:
        raise slips.slip(model, "columns", f"is at fault: {error}") from None
    if hasattr(Items, name):
        raise slips.slip(model, "columns", f"has {name!r}, a name that is taken")
    if default is not None and not (isinstance(default, Real) and default == default):
        fault = f"has the default {default!r} for {name}: give one number, or None"
        raise slips.slip(model, "columns", fault)
