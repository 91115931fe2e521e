"""The problem that a config describes: its items, credit terms, service, limits and cycle."""

import functools
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from jrd import (
    InputError,
    Instance,
    Model,
    ModelError,
    Problem,
    checks,
    random_instance,
    table1,
    table3,
)
from jrd.model.capacity import RULES
from jrd.model.fields import STOCK_FIELDS, TERM_FIELDS
from jrd.planning.plans.whole_days import LEAST_CYCLE, in_whole_days
from jrd.tables.items import ItemTable
from jrd.units import parse_duration
from pipeline.grid.keys import CREDIT_FIELDS, FIELD_OF, SERVICE_KEYS, has_backtest, value_at
from pipeline.grid.points.backtest import Backtest, Sales
from pipeline.grid.points.item_file import forget_files, read_file
from pipeline.grid.schema import SweepConfig

_NAMED = {"table1": table1, "table3": table3}
_ITEM_KEYS = ("problem", "n", "instance_seed", "capacity", *CREDIT_FIELDS, *SERVICE_KEYS)
# Points that share their items share one instance, as long as that takes little memory.
_MOST_KEPT, _MOST_ITEMS_KEPT = 1024, 200_000

_Columns: TypeAlias = dict[str, float | None]
_NO_SALES = (
    "backtest.hold_back needs past sales: give problem.file=FILE with sales lines, or with items "
    "and problem.history=FILE"
)


class Posed(NamedTuple):
    problem: Problem
    instead: dict[str, Any]  # the keys whose default gave way, with what holds instead
    service: dict[str, float]  # the service keys that were given
    backtest: Backtest | None = None


class _Items(NamedTuple):
    instance: Instance
    credit: dict[str, Any]  # as ``Posed.instead``
    service: dict[str, float]
    backtest: Backtest | None = None


class Problems:
    """The problems of one grid. It reads each file once, so an edit does not reach it later."""

    def __init__(self) -> None:
        forget_files()
        self._tables: dict[str, ItemTable] = {}
        self._items: dict[str, _Items] = {}
        self._sales: dict[ItemTable, Sales] = {}
        self._drawn = functools.lru_cache(maxsize=8)(random_instance)
        self._named = functools.cache(lambda name: _NAMED[name]())
        self._columns: dict[str, _Columns] = {}
        self.warnings: set[str] = set()

    def pose(self, config: Mapping[str, Any], given: Collection[str], model: Model | None) -> Posed:
        """``given`` has the keys that were overridden. The problem lacks only the ``model``."""
        if not has_backtest(config):
            return self._pose(config, given, model)
        if model or config["model"] != "standard":
            raise InputError(
                "backtest.hold_back needs model=standard: orders are net of stock and rounded, so "
                "they would not keep to the costs and limits of another model"
            )
        if config["problem"]["file"] is None:
            raise InputError(_NO_SALES)
        instead = _planners_defaults(config, given)
        posed = self._pose({**config, **instead}, given, None)
        if (shortest := posed.problem.shortest_cycle) and shortest < LEAST_CYCLE:
            key = "T" if posed.problem.cycle else "cycle_step"
            checks.refuse(key, config[key], "at least 1d, since a backtest orders on whole days")
        return posed._replace(problem=in_whole_days(posed.problem), instead=posed.instead | instead)

    def _pose(
        self, config: Mapping[str, Any], given: Collection[str], model: Model | None
    ) -> Posed:
        free = config["T"] == "free"
        cycle = None if free else _cycle("T", config["T"])
        step = None if config["cycle_step"] is None else _cycle("cycle_step", config["cycle_step"])
        if step and not free:
            raise InputError(f"cycle_step={config['cycle_step']} needs T=free")
        if free and config["model"] == "published":
            raise InputError("T=free: the published model needs a fixed T. Give model=standard")
        name = "standard" if model else config["model"]
        columns = self._columns_of(model) if model else None
        is_given = [key in given for key in CREDIT_FIELDS]
        replay = has_backtest(config) and config["backtest"]
        inputs = repr([[config[key] for key in _ITEM_KEYS], is_given, name, columns, replay])
        if (found := self._items.get(inputs)) is None:
            make = self._make_past_items if replay else self._make_items
            found = make(config, given, columns)
            if len(self._items) >= min(_MOST_KEPT, _MOST_ITEMS_KEPT / len(found[0])):
                self._items.clear()
            self._items[inputs] = found
        problem = Problem(
            found[0],
            cycle=cycle,
            cycle_step=step,
            model=name,
            max_k=config["max_k"],
            max_f=config["max_f"],
            capacity_rule=checks.one_of("capacity.rule", config["capacity"]["rule"], RULES),
        )
        return Posed(problem, *found[1:])

    def _columns_of(self, model: Model) -> _Columns:
        """``Problem`` names any slip in them, before a file is read."""
        if (declared := repr(model.columns)) not in self._columns:
            try:
                _ = Problem(self._named("table1"), model=model).bound_model
            except InputError as error:  # a file may have the column that these items lack
                if isinstance(error, ModelError):
                    raise
            self._columns[declared] = dict(model.columns)
        return self._columns[declared]

    def _make_items(
        self, config: Mapping[str, Any], given: Collection[str], columns: _Columns | None
    ) -> _Items:
        """``columns`` are those of a ``Model``. Their defaults are written out, to be stored."""
        defaults = {name: value for name, value in (columns or {}).items() if value is not None}
        source, limits, service = config["problem"], _limits(config), _service(config)
        if source["file"] is not None:
            table = self._table(config, columns)
            terms, credit = _credit(config, given, table.columns, from_file=True)
            items = table.instance(None, **limits, **terms, **service)
            if columns is not None:  # a model may read any field
                items = items.replace(extra=defaults | dict(items.extra))
            elif not service and not Problem(items).has_terms:
                # Columns that cannot change a cost are no part of a point's identity.
                items = items.replace(**dict.fromkeys(TERM_FIELDS + STOCK_FIELDS))
            return _Items(items, credit, service)
        if config["n"] is None:
            items = self._named(checks.one_of("problem.name", source["name"], _NAMED))
        else:
            items = self._drawn(config["n"], config["instance_seed"])
        prices = [name for name in ("unit_cost", "unit_price") if getattr(items, name).any()]
        terms, credit = _credit(config, given, prices, from_file=False)
        fields: dict[str, Any] = {**limits, **terms, **service, "extra": defaults}
        if "demand_cv" in fields:
            fields["demand_sd"] = fields.pop("demand_cv") * items.demand
        return _Items(items.replace(**fields), credit, service)

    def _make_past_items(
        self, config: Mapping[str, Any], given: Collection[str], columns: _Columns | None
    ) -> _Items:
        """Fit the items on the sales before those that are held back."""
        table, service = self._table(config, columns), _service(config)
        if table.history is None:
            table.giving(**_limits(config)).check()  # a faulty history is named as that
            raise InputError(_NO_SALES)
        if table not in self._sales:
            self._sales[table] = Sales(table)
        terms, credit = _credit(config, given, table.columns, from_file=True)
        for key in [key for key in CREDIT_FIELDS if _is_default(key, config, given)]:
            terms.pop(CREDIT_FIELDS[key], None)  # the paper's terms are not this planner's
            credit.setdefault(key, 0.0)
        fields = {**_limits(config), **terms, **service}
        items, backtest = self._sales[table].pose(config["backtest"], fields)
        # Today's stock changes neither the plan nor its replay.
        return _Items(items.replace(**dict.fromkeys(STOCK_FIELDS)), credit, service, backtest)

    def _table(self, config: Mapping[str, Any], columns: _Columns | None) -> ItemTable:
        if config["n"] is not None:
            raise InputError(f"n={config['n']} draws an instance, so problem.file cannot be given")
        source = config["problem"]
        inputs = repr([{**source, "major_cost": None}, columns])
        if inputs not in self._tables:
            self._tables[inputs] = read_file(source, columns)
        table = self._tables[inputs]
        if config["model"] != "published":
            return table
        if unused := [field for field in TERM_FIELDS if field in table.columns]:
            self.warnings.add(f"model=published leaves out {', '.join(unused)} of {source['file']}")
        return table.without_terms()


def _is_default(key: str, config: Mapping[str, Any], given: Collection[str]) -> bool:
    return key not in given and bool(config[key] == getattr(SweepConfig, key))


def _planners_defaults(config: Mapping[str, Any], given: Collection[str]) -> dict[str, Any]:
    """Return what holds in ``jrd backtest`` where a sweep has the paper's value by default."""
    defaults: dict[str, Any] = {"T": "free"}
    if config["solver"].get("_target_") == "jrd.Exact":  # the others need bounds
        defaults |= {"max_k": None, "max_f": None}
    return {key: value for key, value in defaults.items() if _is_default(key, config, given)}


def _cycle(key: str, value: object) -> float:
    cycle = parse_duration(value, key)
    if cycle <= 0:
        checks.refuse(
            key, value, "a duration above 0, such as 0.025 or 9d" + ", or free" * (key == "T")
        )
    return cycle


def _limits(config: Mapping[str, Any]) -> dict[str, float]:
    keys = ("problem.major_cost", "capacity.ship", "capacity.truck")
    stated = {key: value_at(config, key.split(".")) for key in keys}
    return {FIELD_OF[k].name: FIELD_OF[k].parse(v, k) for k, v in stated.items() if v is not None}


def _credit(
    config: Mapping[str, Any], given: Collection[str], columns: Collection[str], from_file: bool
) -> tuple[dict[str, float], dict[str, Any]]:
    """Return the credit terms to set, and what holds where a key's default gives way.

    A default gives way to a file's column, and to missing prices.
    """
    priced = {"Ie": "unit_price" in columns, "Ip": "unit_cost" in columns}
    priced["M"] = any(priced.values())
    terms: dict[str, float] = {}
    instead: dict[str, Any] = {}
    for key, field in CREDIT_FIELDS.items():
        value, in_file = config[key], from_file and field in columns
        is_default = _is_default(key, config, given)
        if in_file and (is_default or value == "file"):
            instead[key] = "file"
        elif is_default and not priced[key]:
            instead[key] = terms[field] = 0.0
        else:
            terms[field] = FIELD_OF[key].parse(value, key)
            if terms[field] and not priced[key]:
                checks.refuse(key, value, "0, because these items lack the unit cost or price")
    return terms, instead


def _service(config: Mapping[str, Any]) -> dict[str, float]:
    readers = {"service_level": _level, "demand_cv": _variation}
    own = (None, "file") if config["problem"]["file"] else (None,)
    given = [key for key in SERVICE_KEYS if config[key] not in own]
    return {FIELD_OF[k].name: readers.get(k, FIELD_OF[k].parse)(config[k], k) for k in given}


def _level(value: object, key: str) -> float:
    level, allowed = _share(value), FIELD_OF[key].range
    if not allowed.holds(level):
        checks.refuse(key, value, allowed.words)
    return level


def _variation(value: object, key: str) -> float:
    share = _share(value)
    if not 0 <= share < float("inf"):
        checks.refuse(key, value, "a share of at least 0, such as 0.2 or 20%")
    if share > 2 and "%" not in str(value):
        raise InputError(f"{key}={value} would be {share:.0%}. Write {share:g}% or {share:.0%}")
    return share


def _share(value: object) -> float:
    """Read ``0.95``, ``95%`` or ``19/20``. Anything else gives NaN, which no range holds."""
    text = str(value).strip()
    try:
        return float(Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text))
    except (ValueError, ArithmeticError):
        return float("nan")
