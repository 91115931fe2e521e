"""Join a header that takes several rows, and tell it from the titles above it."""

from collections.abc import Sequence

from jrd.tables.cells.sheet import Cell, Span, as_text
from jrd.tables.language.dates import find_label
from jrd.tables.language.headers import interpret
from jrd.tables.language.measure import measure
from jrd.tables.language.numbers import parse_number
from jrd.tables.layout.table import Caption


def join_above(
    headers: Sequence[str], above: Sequence[Sequence[Cell]], merged: Sequence[Span]
) -> tuple[list[str], list[Caption]]:
    """Return the headers with what stands over them, such as "Monthly", and the other texts."""
    joined, captions = list(headers), []
    first = next((j for j, header in enumerate(headers) if header), 0)
    spans = {(span.row, span.column): span for span in merged}
    for i in reversed(range(len(above))):
        texts = {j: as_text(cell) for j, cell in enumerate(above[i]) if _says_something(cell)}
        reach = {j: spans.get((i, j), Span(i, j, i, j)) for j in texts}
        if not _is_band(texts, reach, first, len(headers), touches=i == len(above) - 1):
            captions += [Caption(" ".join(texts.values()))] * bool(texts)
            continue
        for (j, text), following in zip(
            texts.items(), [*list(texts)[1:], len(headers)], strict=True
        ):
            under = range(j, min(reach[j].last_column + 1, len(headers)))
            # A file without merged cells has the text over the first of its columns only.
            further = range(under.stop, min(following, len(headers)) if len(under) == 1 else 0)
            beside = range(
                under.stop, min([further.stop, *(c for c in further if _ends(text, joined[c]))])
            )
            taken = [c for c in under if _belong_together(text, joined[c])]
            taken += [c for c in beside if taken and find_label(joined[c])]
            for column in taken:
                joined[column] = f"{text} {joined[column]}".strip()
            is_title = len(texts) == len(under) == 1 and not taken
            captions.append(
                Caption(text, None if is_title else range(j, max(under.stop, beside.stop)))
            )
    return joined, captions[::-1]


def _says_something(cell: Cell) -> bool:
    number = parse_number(cell)
    return cell != "" and (number is None or not measure(as_text(cell)).figures)


def _is_band(
    texts: dict[int, str], reach: dict[int, Span], first: int, width: int, touches: bool
) -> bool:
    """Whether a row's texts each head some columns, and not the whole table."""
    if not texts or any(text.endswith(":") for text in texts.values()):
        return False
    is_merged = any(span.last_column > span.column for span in reach.values())
    if min(texts) > first:
        return touches or is_merged or len(texts) > 1
    if is_merged:
        return len(texts) > 1 and reach[min(texts)].last_column < width - 1
    return touches and len(texts) > 1 and list(texts) != [first, first + 1]


def _belong_together(upper: str, lower: str) -> bool:
    both = f"{upper} {lower}"
    if find_label(lower):
        return measure(upper).whole_year or not find_label(upper)
    own, joined = interpret(lower).fields, interpret(both).fields
    # "Warehouse" says whose a holding cost is, but "Costs" does not make a price a cost.
    refines = len(own) != 1 or joined in (own, ("supplier",)) or "holding" in own[0]
    return not lower or bool(joined and refines)


def _ends(upper: str, lower: str) -> bool:
    """Whether a period, such as "Monthly", cannot reach over a column, such as the order cost."""
    fits = interpret(f"{upper} {lower}").certain
    return interpret(lower).certain and not fits and interpret(f"{upper} demand").certain


def join_below(headers: Sequence[str], record: Sequence[Cell]) -> list[str] | None:
    """Return the headers with a second row, such as ``per month``, if ``record`` is one."""
    cells = [as_text(cell) for cell in record[: len(headers)]]
    fields = [interpret(header).fields for header in headers]
    names = [cell for cell, of in zip(cells, fields, strict=True) if of == ("item",)]
    measured = [
        cell
        for cell, of in zip(cells, fields, strict=True)
        if of not in ((), ("item",), ("supplier",))
    ]

    def is_unit(text: str) -> bool:
        return measure(text).is_only_a_unit and (not text[:1].isdigit() or text.startswith("000"))

    has_units = all(is_unit(cell) and not measure(cell).whole_year for cell in measured + names)
    is_nameless_text = names and not any(names) and not any(map(parse_number, cells))
    if not any(measured) or not (has_units or is_nameless_text):
        return None
    joined, last = [], ""
    for header, cell in zip(headers, cells, strict=True):
        last = header or last
        joined.append(f"{last} ({cell})" if cell else header)
    return joined
