"""Keep what a spreadsheet's display format adds to a number: per cent, a unit, a scale, a code."""

import functools
import operator
import re
from typing import NamedTuple

from jrd.tables.cells.sheet import Cell, Shown
from jrd.tables.language.measure import measure

_PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|[_*].|\[\$(?P<currency>[^\]-]*)[^\]]*\]'
    r"|\[(?P<test>[<>=]+) *(?P<bound>-?\d*\.?\d+)\]|\[[^\]]*\]"
    r"|(?P<digits>(?i:general|e[+-])|[0#?.,%@;])|(?P<plain>[-+ /():$€£¥₹₩₽₺])"
)
_TESTS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, "<>": operator.ne}
_TESTS |= {">": operator.gt, ">=": operator.ge}
_SIGNS = " ()+-.,\xa0\u202f\u2212"  # around a number, these are no unit
_SCALE_NAMES = {1e3: "thousand", 1e6: "million", 1e9: "billion"}
#: What stands for the scale in a format that divides, but means other things elsewhere.
_SHORT_SCALE = re.compile(r"(?i)(?<![^\W\d])(?:mm|mn|mi|mln|mrd|md|bn|[mb]|百?[千万萬])(?![^\W\d])")


class _Section(NamedTuple):
    """The part of a format that is for some of the values."""

    test: tuple[str, float] | None
    digits: str  # its placeholders, such as "#,##0.0,"
    texts: tuple[str, ...]  # what stands before each of them, and after the last


def formatted(value: float, code: str) -> Cell:
    """Return the cell for ``value`` under the number format ``code``."""
    if code in ("", "General"):
        return value
    _, digits, texts = next(
        (s for s in _sections(code) if s.test is None or _TESTS[s.test[0]](value, s.test[1])),
        _Section(None, "", ()),
    )
    if not digits:  # such as a dash for zero
        return value
    if "%" in digits:
        return percentage(value)
    is_whole = set(digits) <= set("0#") and value >= 0 and float(value).is_integer()
    text = _spelled(int(value), digits, texts) if is_whole else ""
    commas = re.search(r"(,*)(?:\.[0#?]*(,*))?$", digits)
    divisor = 1000.0 ** len("".join(commas.groups(""))) if commas else 1.0
    if divisor == 1 and [part for part in texts[1:-1] if part] == ["."]:
        return with_a_false_point(value, text)
    return shown(value, "".join(texts), divisor, text)


def shown(value: float, unit: str, divisor: float = 1.0, text: str = "") -> Cell:
    """Return the cell of a ``value`` that is displayed over ``divisor``, beside ``unit``.

    ``text`` is the whole display, if it may be a code.
    """
    unit = unit.rstrip(_SIGNS + "/").lstrip(_SIGNS)  # the stroke of "/week" counts
    if divisor != 1:
        # The header may say "000s" too, so the cell is what the user sees, with its scale.
        said = measure(f"amount {unit}")
        is_converted = said.unit not in ("", "unit")  # as when kilograms are shown as "12 t"
        if said.scale == 1 and not is_converted:
            scale = _SCALE_NAMES.get(divisor, f"x{divisor:.0f}")
            unit = f"{scale} {_SHORT_SCALE.sub('', unit)}".strip()
        return Shown(value / divisor, unit)
    text = text.strip() if text and text.strip() != str(int(value)) else ""
    if text.isdigit():  # with leading zeros
        return text
    return Shown(value, unit, text) if unit or text else value


def percentage(fraction: float) -> Cell:
    return Shown(float(f"{fraction * 100:.14e}"), "%")


def with_a_false_point(value: float, text: str) -> Cell:
    """Return the cell of 1250 that is displayed as 12.50. Either may be meant, so it is asked."""
    return Shown(value, "a point that is only displayed", text)


@functools.lru_cache(maxsize=256)
def _sections(code: str) -> list[_Section]:
    sections = [_Section(None, "", ("",))]
    for piece in _PIECE.finditer(code):
        test, digits, texts = sections.pop()
        if piece["digits"] == ";":
            sections += [_Section(test, digits, texts), _Section(None, "", ("",))]
            continue
        if piece["test"] in _TESTS:
            test = piece["test"], float(piece["bound"])
        elif piece["digits"]:
            digits, texts = digits + piece["digits"][0], (*texts, "")
        else:
            text = "".join(filter(None, piece.group("quoted", "escaped", "currency", "plain")))
            texts = (*texts[:-1], texts[-1] + text)
        sections.append(_Section(test, digits, texts))
    return sections


def _spelled(number: int, digits: str, texts: tuple[str, ...]) -> str:
    """Write a whole number into the placeholders, from the right."""
    figures = f"{number:0{len(digits.lstrip('#'))}d}"
    first = len(figures) - len(digits) + 1  # the first placeholder takes all that is left
    parts = [figures[: max(first, 0)], *[""] * -first, *figures[max(first, 0) :]]
    return texts[0] + "".join(map(operator.add, parts, texts[1:]))
