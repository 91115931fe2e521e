"""How the files were read and what is unclear in them, as plain data for a page to show."""

import ast
import contextlib
import dataclasses
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from jrd.errors import InputError
from jrd.tables.buying.files import WORDS, columns_of
from jrd.tables.cells.sheet import as_text
from jrd.tables.dialect import Dialect, Setting
from jrd.tables.faults import Fault, Refusal
from jrd.tables.given import GIVEN_FIELDS
from jrd.tables.item_table import ItemTable
from jrd.tables.items import options_from
from jrd.tables.language.words import tokens
from jrd.tables.layout.finding import find_table
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fields import ITEM_COLUMNS
from jrd.tables.meaning.matching import match_columns
from jrd.tables.options import MAPPINGS, SIDE_FILES, ReadOptions, Source, Upload
from jrd.tables.sales.columns import SALES_COLUMNS, match_sales
from jrd.tables.sales.series import find_series
from jrd.tables.stages import read_with

_FIELDS = {"items": ITEM_COLUMNS, "history": SALES_COLUMNS}
_FIELDS |= {file: ("item", *sorted(words.fields)) for file, words in WORDS.items()}
_COLUMN = re.compile(r"""  ('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*") +-> ([^(]+?)(?: \((.*)\))?""")
_PLACEHOLDER = re.compile(r"NAME.*|COLUMN|WORTH")
_EXAMPLE = re.compile(r"(?:per )?(?:12|100+|90d)")  # of a pack, a scale or a period
_MEANING = re.compile(r" ((?:if|for|at|to) .*?)(?=, or |\. |$)")
_EITHER = {"holding_cost": "holding_rate", "holding_rate": "holding_cost"}
_HEAD = 64_000  # bytes that tell what a text file is


class Change(NamedTuple):
    """A ``Setting``, or with the value ``None`` its removal."""

    option: str
    value: str | None
    key: str = ""


class Choice(NamedTuple):
    settings: tuple[Change, ...]
    typed: bool = False  # the value is only an example
    when: str = ""  # it is the right one, such as "if they are valued at cost"


class Question(NamedTuple):
    file: str  # "items", or one of the side files
    text: str
    choices: list[Choice]  # without any, the file has to be mended


class Column(NamedTuple):
    header: str
    field: str | None
    how: str
    samples: list[str]


class File(NamedTuple):
    kind: str
    name: str
    summary: str
    columns: list[Column]
    fields: dict[str, str]  # what a column may be, in words
    option: str  # that says so
    notes: list[str]


class Review(NamedTuple):
    table: ItemTable | None  # once there is no question
    files: list[File]
    questions: list[Question]
    warnings: list[Question]


def review(
    source: "Source | None",
    needs: Sequence[str] = (),
    dialect: Dialect | None = None,
    **arguments: Any,
) -> Review:
    """Read as ``read_item_table`` does, but ask where that would refuse."""
    asker = _Asker(dialect or Dialect(), "history" if source is None else "items")
    source, account, warnings = arguments.pop("history", None) if source is None else source, [], []
    try:
        if source is None:
            raise InputError("there is no table of items, and no history of sales")
        options = dataclasses.replace(options_from(arguments, asker), on_table=asker.found)
        table = read_with(source, options).needing(*needs)
        account = table.account
        warnings = [asker.ask(Fault(text)) for text in (*_habits(table, asker), *table.warnings)]
        table.instances()
    except Refusal as refusal:
        questions = [asker.ask(fault, refusal.label) for fault in refusal.faults[:50]]
    except InputError as error:
        questions = [asker.ask(Fault(str(error)), stale=arguments)]
    else:
        return Review(table, asker.files(account, []), [], warnings)
    finally:
        asker.close()
    return Review(None, asker.files(account, questions), questions, warnings)


def answered(arguments: Mapping[str, Any], changes: Iterable[Change | Setting]) -> dict[str, Any]:
    """Return the arguments with the settings of a choice."""
    found = dict(arguments)
    for option, value, key in changes:
        if key:
            entries = {**(found.get(option) or {}), key: value}
            found[option] = {k: v for k, v in entries.items() if v is not None} or None
        elif option.endswith("_rows") and value and isinstance(found.get(option), str):
            found[option] += f",{value}" * (found[option] != value)
        else:
            found[option] = value
        if value and option in _EITHER:
            found.pop(_EITHER[option], None)
    return {option: value for option, value in found.items() if value is not None}


def _habits(table: ItemTable, asker: "_Asker") -> Iterator[str]:
    """Yield what a first-time user would not expect of the defaults."""
    if not {"service_level", "shortage_cost"} & set(table.columns):
        way = asker.spell(Setting("service_level", "95%"))
        yield f"There is no safety stock without a service level. {way}"
    count = len(set(table.suppliers or ()) - {""})
    if count > 1 and table.groups is None and table.group is None:
        read = map(_column_in, table.account)
        header = next(column[0] for column in read if column and column[1] == "supplier")
        way = asker.spell(Setting("group_by", header))
        yield f"{count} suppliers share one rhythm of orders. {way} to plan each by itself"


class _Asker(Dialect):
    """Spells as another dialect does, and so learns which settings each message offers."""

    def __init__(self, dialect: Dialect, first: str) -> None:
        self._first = first  # the kind of the file that gives the items
        self._dialect, self.knows_all_values = dialect, dialect.knows_all_values
        self._spelled: dict[str, tuple[Setting, Sequence[str]]] = {}
        self._tables: dict[str, Table] = {}

    def name(self, option: str) -> str:
        return self._dialect.name(option)

    def spell(self, setting: Setting) -> str:
        return self.offer(setting, ())

    def offer(self, setting: Setting, among: Sequence[str]) -> str:
        text = self._dialect.spell(setting)
        if among or text not in self._spelled:
            self._spelled[text] = setting, among
        return text

    def found(self, file: str, table: Table) -> None:
        self._tables[file or self._first] = table

    def close(self) -> None:
        """Keep only the first records, since the table that was read holds on to its dialect."""
        self._tables = {
            file: dataclasses.replace(t, records=t.records[:50], numbers=t.numbers[:50])
            for file, t in self._tables.items()
        }

    def files(self, account: list[str], questions: list[Question]) -> list[File]:
        sections: list[list[str]] = []
        for line in account:
            sections += [] if line.startswith(" ") else [[]]
            sections[-1].append(line)
        lines: dict[str, list[str]] = {self._first: sections[0] if sections else []}
        for title, *rest in sections[1:]:
            said = (file for file in SIDE_FILES if f" of {file.replace('_', ' ')} from " in title)
            file = next(said, "history")
            # Lines of sales that stand alone are the items' file as well.
            file = file if file in self._tables else self._first
            lines[file] = [title, *rest, *lines.get(file, [])[1:]]
        doubts = " ".join(question.text for question in questions)
        return [
            _file(kind, t, lines.get(kind, []), doubts, kind == self._first)
            for kind, t in self._tables.items()
        ]

    def ask(
        self, fault: Fault, label: str = "", stale: Mapping[str, Any] | None = None
    ) -> Question:
        text = fault.text
        within = sorted((spelled for spelled in self._spelled if spelled in text), key=len)
        ways = [*re.finditer("|".join(map(re.escape, reversed(within))), text)] if within else []
        choices = [
            choice
            for way in ways
            for choice in self._choices(*self._spelled[way[0]], _MEANING.match(text, way.end()))
        ]
        cure = tuple(Change(*setting) for setting in fault.cure if setting.option not in SIDE_FILES)
        if cure and all(cure != choice.settings for choice in choices):
            choices.insert(0, Choice(cure, any(map(_is_example, fault.cure))))
        if [change.option for change in cure] == ["holding_cost"]:  # there is no unit cost
            choices = [choice for choice in choices if choice.settings[0].option != "holding_rate"]
        choices += self._without(text, stale or {})
        # The sentences before the first way have the cause.
        cause = text[: max(text.rfind(". ", 0, ways[0].start()), 0)] if ways else text
        cause = cause if cause and not cause.count(" '") > cause.count("'") / 2 else text
        options = [change.option for choice in choices for change in choice.settings]
        files = [file for file in SIDE_FILES if any(o.startswith(f"{file}_") for o in options)]
        files += [f for f, t in self._tables.items() if (label or text).startswith(t.label)]
        distinct = [*{choice.settings: choice for choice in choices}.values()]
        return Question([*files, self._first][0], cause, distinct)

    def _choices(self, setting: Setting, among: Sequence[str], meaning: Any) -> Iterator[Choice]:
        if setting.option in SIDE_FILES:  # a file is given, and not chosen
            return
        if _PLACEHOLDER.fullmatch(setting.value) and not among:
            among = self._headers(setting.option)
        for value in filter(None, among):
            change = Change(setting.option, value, setting.key)
            yield Choice((change,), _is_example(setting._replace(value=value)))
        if not among:
            is_open = bool(_PLACEHOLDER.fullmatch(setting.value))
            change = Change(setting.option, "" if is_open else setting.value, setting.key)
            yield Choice((change,), is_open or _is_example(setting), meaning[1] if meaning else "")

    def _headers(self, option: str) -> list[str]:
        """Return the headers that a setting may name, if it names one."""
        file = option.removesuffix("columns").removesuffix("group_by").rstrip("_") or "items"
        table = self._tables.get(file, self._tables.get(self._first) if file in _FIELDS else None)
        return table.headers if table else []

    def _without(self, error: str, arguments: Mapping[str, Any]) -> Iterator[Choice]:
        """Offer to change the settings that an error names, such as a column that is gone."""
        for option, given in arguments.items():
            entries = given if option in MAPPINGS and given else {"": given}
            for key, value in entries.items() if option not in SIDE_FILES else ():
                names_it = re.search(rf"(?<!\w){re.escape(self.name(option))}(?![\w-])", error)
                spelled = self._dialect.spell(Setting(option, str(value), key))
                headers, at = self._headers(option), error.find(repr(value))
                quotes = isinstance(value, str) and value and at >= 0
                if quotes and value in headers and "'" in error[:at]:
                    continue  # it is only in the error's list of the columns
                if value is not None and (
                    quotes or spelled in error or (names_it and key in error)
                ):
                    yield Choice((Change(option, None, key),))
                    if headers:
                        yield from self._choices(Setting(option, "NAME", key), headers, None)


def _is_example(setting: Setting) -> bool:
    if setting.option.endswith(("units", "demand_per")):
        return bool(_EXAMPLE.fullmatch(setting.value))
    return setting.option in (*GIVEN_FIELDS, "discontinued") or setting.option.endswith("header")


def _column_in(line: str) -> tuple[str, str, str] | None:
    """Return the header, the field and the manner that a line of an account has, if any."""
    match = _COLUMN.fullmatch(line)
    return match and (ast.literal_eval(match[1]), match[2], match[3] or "")


def _by_headers(kind: str, table: Table) -> dict[str, int]:
    """Return the columns that the headers alone suggest."""
    options = ReadOptions(file=kind)
    if kind == "items":
        return match_columns(table, ITEM_COLUMNS, ReadOptions()).columns
    if kind == "history":
        found = match_sales(table, options)
        return found.columns | dict(zip(["item"], found.names, strict=False))
    return {field: columns[0] for field, columns in columns_of(table, options).items()}


def _periods(kind: str, table: Table) -> list[int]:
    """Return the columns that are a period each. They are shown as one."""
    with contextlib.suppress(InputError):
        if kind in ("items", "history") and (series := find_series(table, "demand", ReadOptions())):
            return list(series.columns)
    return []


def _file(kind: str, table: Table, account: list[str], doubts: str, is_first: bool) -> File:
    """``account`` is empty if the reading was refused. ``doubts`` has the questions' texts."""
    read: dict[str, tuple[str | None, str]] = {}
    if not account:
        read = {table.headers[j]: (field, "") for field, j in _by_headers(kind, table).items()}
    periods, notes = _periods(kind, table), []
    span = "..".join(table.headers[j] for j in periods[:1] + periods[-1:])
    for line in account[1:]:
        if (column := _column_in(line)) and column[0] in table.headers:
            read.setdefault(column[0], (column[1], column[2] * (repr(column[0]) not in doubts)))
        elif column and periods and ".." in column[0]:
            read.setdefault(span, ("sales by period", column[2]))
        elif column:
            notes.append(f"{column[1]} comes from {column[0]} ({column[2]})")
        elif not line.startswith("  not used: "):
            notes.append(line.strip())
    columns = []
    read |= {span: ("sales by period", "")} if periods and not account else {}
    shown = (
        dict(enumerate(table.headers))
        | dict.fromkeys(periods, "")
        | dict.fromkeys(periods[:1], span)
    )
    for j, header in shown.items():
        samples = [text[:60] for record in table.records[:50] if (text := as_text(record[j]))]
        columns += [Column(header, *read.get(header, (None, "")), samples[:3])] * bool(header)
    has_items = kind == "items" or (is_first and bool(periods))
    fields = {field: field.replace("_", " ") for field in _FIELDS["items" if has_items else kind]}
    option = "columns" if has_items else f"{kind}_columns"
    return File(kind, table.label, "".join(account[:1]).rstrip(":"), columns, fields, option, notes)


def kind_of(upload: Upload) -> str | None:
    """Guess from its first rows if a file has items, a history, settings, holidays and so on."""
    if upload.name.lower().endswith(".toml"):
        return "settings"
    if len(upload.data) > _HEAD and b"\0" not in upload.data[:_HEAD]:  # text, and not UTF-16
        upload = upload._replace(data=upload.data[: upload.data.rfind(b"\n", 0, _HEAD) + 1])
    name = set(tokens(upload.name))
    if name & {"holiday", "feiertage", "ferie", "festivo"}:
        return "holidays"
    for file in ("", "open_orders"):  # which may have no lines
        with contextlib.suppress(InputError):
            return _kind(find_table(upload, ReadOptions(file=file), _fields_named), name)
    return None


def _fields_named(table: Table) -> int:
    return len({heading.fields for heading in table.headings} - {()})


def _kind(table: Table, name: set[str]) -> str | None:
    orders, breaks = (set(columns_of(table, ReadOptions(file=file))) for file in WORDS)
    sales = match_sales(table, ReadOptions(file="history")).columns
    fields = {heading.fields[0] for heading in table.headings if heading.fields}
    said = name.union(*(tokens(header[:200]) for header in table.headers))
    has_stock = bool(fields & {"on_hand", "available", "order_cost", "holding_cost"})
    is_sold = "demand" in fields or bool(said & {"sale", "customer", "history"})
    has_lines = "item" in fields and not (has_stock or is_sold)
    is_awaited = orders & {"due", "received"} or said & {"po", "open", "outstanding"}
    if has_lines and "quantity" in orders and is_awaited:
        return "open_orders"
    names = [table.texts(j) for j, h in enumerate(table.headings) if h.fields == ("item",)]
    repeats = any(len(set(some)) < len(some) for some in names)
    if {"date", "quantity"} <= set(sales) and ("in_stock" in sales or repeats):
        return "history"
    if "date" in sales and not has_stock:
        if "quantity" in sales or repeats:
            return "history"
        if not any(table.has_numbers(j) for j in range(len(table.headers)) if j != sales["date"]):
            return "holidays"
        if not names:  # a column for each item
            return "history"
    is_a_list = said & {"break", "tier"} or not fields & {"lead_time", "moq"}
    if has_lines and {"quantity", "unit_cost"} <= breaks and is_a_list:
        return "price_breaks"
    if fields <= {"item", "demand"} and find_series(table, "quantity", ReadOptions(file="history")):
        return "history"
    return "items" if fields else None
