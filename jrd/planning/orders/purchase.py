"""Dated purchase orders, by supplier."""

import dataclasses
import datetime
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import numpy as np

from jrd import checks
from jrd.errors import InputError
from jrd.model.fields import STOCK_FIELDS
from jrd.model.plan import Plan
from jrd.planning.forecasts.notes import remarks_on
from jrd.planning.groups import Items, Plans, problems_of, table_for, years
from jrd.planning.orders import cautions, files, kept, rhythm
from jrd.planning.orders.catalogue import catalogues_of
from jrd.planning.orders.course import Course
from jrd.planning.orders.service.levels import levels_for, method_of
from jrd.planning.orders.step.calendar import Workdays, date_of
from jrd.planning.orders.step.ordering import Ordering
from jrd.planning.orders.step.terms import terms_of
from jrd.planning.plans.answer import Answer
from jrd.planning.plans.search import Report, Search
from jrd.planning.plans.whole_days import plans_to_follow
from jrd.planning.targets import target
from jrd.tables import export
from jrd.tables.history import History
from jrd.tables.items import ItemTable
from jrd.tables.options import Upload
from jrd.tables.plans import read_plan_file
from jrd.units import DAYS_PER_YEAR

#: These change an order even where they do not change the plan.
NEEDS = (
    *("lead_time", "pack_size", *STOCK_FIELDS, "reserved", "status", "due", "order_day"),
    *("min_order_value", "shortage_cost", "purchase_factor"),
)
_LONGEST_HORIZON = 10  # years
_MOST_UNITS = 1e12  # in a line that a buyer gives


@dataclass(frozen=True)
class _Run:
    """All that the orders follow from."""

    courses: tuple[Course, ...]
    history: History | None
    shared: Answer  # the part of the answer that no quantity changes
    names_weekends: bool

    def answer(self) -> Answer:
        outcomes = [course.outcome for course in self.courses]
        orders = [order for outcome in outcomes for order in outcome.orders]
        orders.sort(key=lambda order: order["date"])
        warnings = [*self.shared["warnings"], *(w for one in outcomes for w in one.warnings)]
        notes = [note for c in self.courses for note in (*c.followed.notes, *c.outcome.notes)]
        notes += self.shared["notes"]
        notes += self.shared["lacks"]
        notes += cautions.unpriced(orders)
        notes += cautions.weekends(orders if self.names_weekends else [])
        said = {"warnings": cautions.by_urgency(warnings), "notes": list(dict.fromkeys(notes))}
        return {"orders": orders, **self.shared, **said}


@dataclass(frozen=True)
class PurchaseOrders:
    """What ``purchase_orders`` gives. ``answer`` is what ``jrd order --json`` prints.

    An item is named by its ``row``, which each line has, or by its name.
    """

    answer: Answer = field(repr=False)
    _run: _Run = field(repr=False, compare=False, default=_Run((), None, {}, False))

    @property
    def orders(self) -> list[Answer]:
        """By date and supplier. Each has ``date``, ``supplier``, ``value`` and ``lines``."""
        return list(self.answer["orders"])

    @property
    def warnings(self) -> list[Answer]:
        """What needs attention, the most urgent first. Each has ``kind`` and ``message``."""
        return list(self.answer["warnings"])

    def rows(self) -> list[Answer]:
        """Return one row a line, ready for ``pandas.DataFrame``."""
        return files.rows(self.answer)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the lines as .csv, or as .xlsx with a further sheet for each supplier."""
        files.write(self.answer, target("path", path, export.SUFFIXES))

    def file(self, suffix: str, supplier: str | None = None) -> bytes:
        """Return what is to be ordered now from one supplier, as a .csv or .xlsx file to send."""
        return files.to_send(
            self.answer, checks.one_of("suffix", suffix, export.SUFFIXES), supplier
        )

    def items(self) -> list[Answer]:
        """Return each planned item, with its ``position`` and the date of its ``next_order``."""
        found = (item for course in self._run.courses for item in course.items)
        return sorted(found, key=lambda item: item["row"])

    def outlook(self, item: int | str) -> Answer:
        """Return an item's ``sales``, ``forecast``, projected ``stock`` and ``arrivals``."""
        course, i = self._place(item)
        return self._run.courses[course].outlook(i, self._run.history)

    def edited(self, quantities: Mapping[Any, float]) -> "PurchaseOrders":
        """Return these orders with the buyer's own quantities for what is ordered now.

        They are not corrected, only valued and judged. The later orders make up for them.
        """
        edits: dict[int, dict[int, float]] = {}
        for item, quantity in quantities.items():
            course, i = self._place(item)
            key = f"the quantity of {self._run.courses[course].catalogue.items.names[i]}"
            edits.setdefault(course, {})[i] = checks.number(key, quantity, 0, _MOST_UNITS)
        courses = [c.edited(edits[j]) if j in edits else c for j, c in enumerate(self._run.courses)]
        run = dataclasses.replace(self._run, courses=tuple(courses))
        return PurchaseOrders(run.answer(), run)

    @cached_property
    def _places(self) -> dict[int | str, list[tuple[int, int]]]:
        places: dict[int | str, list[tuple[int, int]]] = {}
        for j, catalogue in enumerate(course.catalogue for course in self._run.courses):
            for i, row in enumerate(catalogue.rows.tolist()):
                places[row] = [(j, i)]
                places.setdefault(catalogue.items.names[i], []).append((j, i))
        return places

    def _place(self, item: int | str) -> tuple[int, int]:
        """Return an item's group, and its place in that."""
        is_key = isinstance(item, Integral | str) and not isinstance(item, bool)
        if not is_key or item not in self._places:
            raise InputError(f"{item!r} is not the row or the name of an item that is planned")
        if len(self._places[item]) > 1:
            raise InputError(f"{item!r} is in several groups: name it by its row")
        return self._places[item][0]


def purchase_orders(
    items: Items,
    plans: Plans | str | os.PathLike[str] | Upload | None = None,
    *,
    start: datetime.date | str | None = None,
    horizon: float | str = "90d",
    since: datetime.date | str | None = None,
    forecast: str | None = None,
    lost_sales: bool = False,
    order_days: str | None = None,
    working_days: str | None = None,
    holidays: Any = None,
    solver: str = "exact",
    seed: int = 0,
    time_limit: float | None = None,
    progress: Report | None = None,
    **rules: Any,
) -> PurchaseOrders:
    """List the orders from ``start`` (today) until ``horizon`` has passed, as ``jrd order`` does.

    The stock is that of the morning of ``start``. ``since`` is the date of the plan's first order,
    in which every item was due; by default it is ``start``. ``plans`` is a ``Plan``, a dict of them
    by group, or an exported plan's file, which may lack new items. Without it, the cheapest plans
    in whole days are found. ``holidays`` is a country, a file or a list of dates. The other
    arguments are the flags, and those of ``recommend``.
    """
    first, days = date_of(start or datetime.date.today(), "start"), days_of(horizon, "horizon")
    origin = date_of(since or first, "since")
    workdays = Workdays.of(order_days, working_days, holidays)
    is_auto = method_of(None, forecast, lost_sales).forecast == "auto"
    search, table = Search(time_limit, progress), items if isinstance(items, ItemTable) else None
    if isinstance(plans, str | os.PathLike | Upload):
        if table is None:
            raise InputError("a plan's file needs the items as a table, from read_item_table")
        cycle = rules.get("cycle")
        file = read_plan_file(plans, table, cycle and years(cycle, "cycle"), is_kept=True)
        table = table_for(table, file.plans).needing(*NEEDS)
        followed = kept.following(file, table, is_auto, rules, search, solver, seed)
    else:
        table = table and table_for(table, plans).needing(*NEEDS)
        plan = partial(
            plans_to_follow, given=plans, search=search, solver=solver, seed=seed, share=0.9
        )
        if table and is_auto and plans is None:
            current = rhythm.still_bought(rhythm.while_on_sale(table, table.history))
            followed = rhythm.planned(plan, table, current, rules)
        else:
            followed = plan(problems_of(table or items, **rules))
    catalogues = catalogues_of(table, {g: one.problem for g, one in followed.items()}, first)
    warnings = cautions.unread_columns(table)
    history = table.history if table else None
    levels = levels_for(
        table,
        followed,
        first,
        forecast=forecast,
        lost_sales=lost_sales,
        workdays=workdays,
        search=search,
    )
    notes = levels.notes
    if table and history:
        remarks = remarks_on(history, table.names, levels.answer["forecast"], first)
        warnings += [cautions.warning("stale", text) for text in remarks.warnings]
        notes += remarks.notes

    search.report("listing the orders")
    courses = []
    for group, one in followed.items():
        catalogue = catalogues[group]
        own, buying = catalogue.items, catalogue.buying
        bought = Plan(one.plan.cycle, np.where(buying.discontinued, 0, one.plan.k), one.plan.f)
        terms = terms_of(own, buying, first, workdays, catalogue.suppliers)
        ordering = Ordering(
            own, bought, (first - origin).days, levels.demand[group], lost_sales, terms
        )
        courses.append(Course(one, catalogue, ordering, days))
    shared = {
        "warnings": warnings,
        "notes": notes,
        "lacks": [*cautions.assumptions(list(catalogues.values())), *cautions.left_out(table)],
        "start": first.isoformat(),
        "since": origin.isoformat(),
        "horizon_days": days,
        "currency": table.currency if table else "",
        "weight_unit": table.weight_unit if table else "",
        "plans": [one.summary for one in followed.values()],
        **levels.answer,
    }
    run = _Run(tuple(courses), history, shared, names_weekends=working_days is None)
    return PurchaseOrders(run.answer(), run)


def days_of(duration: float | str, key: str) -> int:
    span = checks.number(key, years(duration, key))
    if not 0 < span <= _LONGEST_HORIZON:
        raise InputError(f"{key}={duration}: must be from 1d to {_LONGEST_HORIZON}y")
    return max(1, math.ceil(span * DAYS_PER_YEAR - 1e-6))
