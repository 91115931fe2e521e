"""A planner's items as problems: one for each group that is planned by itself."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

from jrd.errors import InputError
from jrd.model.cost import MODELS
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.tables.items import ItemTable
from jrd.tables.language.names import plain
from jrd.units import parse_duration

#: What can be planned. Items without groups are one group, called "".
Items: TypeAlias = ItemTable | Instance | Problem | Mapping[str, Instance | Problem]
Plans: TypeAlias = Plan | Mapping[str, Plan]


def problems_of(items: Items, **rules: Any) -> dict[str, Problem]:
    """Return the problem of each group that has demand. ``rules`` are arguments of ``Problem``."""
    rules = {key: value for key, value in rules.items() if value is not None}
    for key in rules.keys() & {"cycle", "cycle_step"}:
        rules[key] = years(rules[key], key)
    if isinstance(items, ItemTable):
        is_own = rules.get("model", MODELS[0]) not in MODELS
        items = (items.for_a_model() if is_own else items).instances()
    elif isinstance(items, Instance | Problem):
        items = {"": items}
    if not isinstance(items, Mapping) or not items:
        raise InputError("there are no items: read a file with read_item_table, and give its table")
    problems = {}
    for group, part in items.items():
        with blame(group):
            if isinstance(part, Problem):
                problems[group] = part.replace(**rules)
            else:
                problems[group] = Problem(part, **rules)
    return problems


def table_for(table: ItemTable, plans: Plans | None) -> ItemTable:
    """Return the table with the groups that ``plans`` were made for."""
    return table.grouped_as(plans) if isinstance(plans, Mapping) else table


def plans_of(plans: Plans, problems: Mapping[str, Problem]) -> dict[str, Plan]:
    """Return the plan of each of ``problems``."""
    given = {"": plans} if isinstance(plans, Plan) else plans
    alike = {plain(str(group)): plan for group, plan in given.items()}
    if missing := [group for group in problems if plain(str(group)) not in alike]:
        raise InputError(f"there is no plan for the group {missing[0]!r}: give one for each group")
    return {group: given.get(group, alike[plain(str(group))]) for group in problems}


def years(duration: float | str, key: str) -> float:
    """Take a number as years, and a text as a duration such as ``2w``."""
    return parse_duration(duration, key) if isinstance(duration, str) else duration


@contextmanager
def blame(group: str, causes: dict[str, str] | None = None) -> Iterator[None]:
    """Name ``group`` in an error that arises within, or put the error into ``causes``."""
    try:
        yield
    except InputError as error:
        if causes is None:
            raise type(error)(f"{group}: {error}" if group else str(error)) from None
        causes[group] = str(error)
