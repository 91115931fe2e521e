"""Decide which column holds which field."""

import itertools
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from jrd.model.fields import Kind
from jrd.tables.faults import Fault, listing
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fields import FIELDS, OPTIONAL_FIELDS
from jrd.tables.meaning.text_columns import gives_unit_of, is_description, name_columns
from jrd.tables.options import ReadOptions

#: Without a number below it, such a header stands over a yes or no, or a date.
_OR_A_MARK = ("reserved", "available")


@dataclass(frozen=True)
class Matching:
    columns: dict[str, int]  # by field
    names: list[int]  # the columns that name an item, the best first
    doubts: dict[str, Fault]  # why a field has no column, or why its column may be another's
    units: dict[str, int]  # the column that gives a field's unit row by row
    warnings: dict[str, str]  # by field


def match_columns(
    table: Table, fields: Collection[str], options: ReadOptions, taken: Collection[int] = ()
) -> Matching:
    """Match ``fields`` to the columns that are not ``taken``."""
    chosen = {field: header for field, header in options.columns.items() if field in fields}
    columns = {field: table.position(header) for field, header in chosen.items() if header}
    free = [j for j in range(len(table.headers)) if j not in {*taken, *columns.values()}]
    units = {j: of for j in free if (of := gives_unit_of(table, j))}
    claims: dict[str, list[int]] = {}
    vague = []
    for j in free:
        meant = [field for field in table.headings[j].fields if field in fields and j not in units]
        if len(meant) > 1:
            vague.append((j, meant))
        elif meant and (meant[0] not in chosen or meant == ["item"]):
            claims.setdefault(meant[0], []).append(j)

    named = claims.pop("item", [])
    doubts, warnings = {}, {}
    for field, rivals in claims.items():
        if best := _best(table, field, rivals):
            columns[field] = best[0]
        if len(best) > 1 and field != "supplier":
            doubts[field] = rivalry(table, field, best, options)
    for j, meant in vague:
        settled = {*columns, *chosen, *({"order_cost"} & set(options.given))}
        left = [field for field in meant if field not in settled]
        if len(left) == 1 and _can_only_be(table, j, left[0]):
            columns[left[0]] = j
            if FIELDS[left[0]].kind is Kind.MONEY and len(table.headers[j]) > 1:
                warnings[left[0]] = f"{table.headers[j]!r} is taken as {left[0]}, for one unit"
        elif left and left != ["major_cost"]:
            doubts = dict.fromkeys(left, _vagueness(table, j, left, columns, options)) | doubts
    doubts = {f: d for f, d in doubts.items() if f not in columns or len(claims.get(f, ())) > 1}

    names = name_columns(table, named, columns, chosen, free)
    if chosen.get("item") != "" and names:
        columns["item"] = names[0]
    described = [j for j in names[1:] if is_description(table, j)]
    if described and "description" in fields and "description" not in chosen:
        columns["description"] = described[0]
    given_by = {field: j for j, of in units.items() for field in of if field in columns}
    return Matching(columns, names if "item" in columns else [], doubts, given_by, warnings)


def _best(table: Table, field: str, rivals: list[int]) -> list[int]:
    """Return the columns with the best claim. One that is not certain must hold values."""

    def rating(j: int) -> tuple[bool, bool, int]:
        heading = table.headings[j]
        is_money = field in FIELDS and FIELDS[field].kind is Kind.COUNT and heading.measure.currency
        rank = 0 if heading.certain or field == "demand" else heading.rank
        return bool(is_money), not heading.certain, rank

    def counts(j: int) -> bool:
        if field not in FIELDS or table.headings[j].certain:
            return True
        figures = table.figures(j)
        may_be_text = field in (*OPTIONAL_FIELDS, "credit_period") and field not in _OR_A_MARK
        return bool((~figures.blank if may_be_text else figures.is_number).any())

    rivals = [j for j in rivals if counts(j)]
    return [j for j in rivals if rating(j) == min(map(rating, rivals))]


def rivalry(table: Table, field: str, rivals: list[int], options: ReadOptions) -> Fault:
    headers = [table.headers[j] for j in rivals]
    return Fault(
        f"{listing([repr(header) for header in headers])} could each be {field}. "
        f"Choose with {options.say('columns', 'NAME', field, headers)}",
        (options.setting("columns", headers[0], field),),
    )


def _can_only_be(table: Table, column: int, field: str) -> bool:
    """Whether a vague header may fill the one field that is left for it."""
    if field == "order_cost":
        return len(table.headers[column]) == 1  # the paper's s; "Cost" is never known to be it
    if FIELDS[field].kind is not Kind.MONEY:
        return True
    return field != "major_cost" and not _is_line_total(table, column)


def _is_line_total(table: Table, column: int) -> bool:
    """Whether a column is another times a third, or the demand times some price in cents."""
    values = table.figures(column).values(table.decimal)[:200]
    rows = values > 0
    others = {
        j: table.figures(j).values(table.decimal)[:200][rows]
        for j in range(min(len(table.headers), 60))
        if j != column and table.has_numbers(j)
    }
    if not rows.any():
        return False
    values = values[rows]
    factors = [other for other in others.values() if (other != 1).any() and len(other) > 1]
    if any(np.allclose(a * b, values, rtol=5e-3) for a, b in itertools.combinations(factors, 2)):
        return True
    for j, counts in others.items():
        if table.headings[j].fields == ("demand",) and (counts > 1).all():
            cents = 100 * values / counts
            if (cents >= 5).all() and np.allclose(cents, cents.round(), rtol=0, atol=1e-6):
                return True
    return False


def _vagueness(
    table: Table, column: int, left: list[str], columns: Mapping[str, int], options: ReadOptions
) -> Fault:
    header = table.headers[column]
    # Beside a selling price or a holding rate, a cost is most likely that of a unit.
    beside = "unit_price" in columns or any(f.endswith("_rate") for f in (*columns, *options.given))
    likely = "unit_cost" if "unit_cost" in left and beside else left[0]
    is_total = FIELDS[likely].kind is Kind.MONEY and _is_line_total(table, column)
    meanings = " or ".join([*left, *["a line's total"] * (len(left) == 1 or is_total)])
    cure = options.setting("columns", header, likely)
    text = f"{header!r} could be {meanings}. If it is {likely}: {options.dialect.spell(cure)}"
    return Fault(text, () if is_total else (cure,))
