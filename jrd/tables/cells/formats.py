"""Keep what a spreadsheet's display format adds to a number: per cent, a unit, leading zeros."""

import functools
import re

from jrd.tables.cells.sheet import Cell, Shown

_PADDING = re.compile(r"[_*].")
_LITERAL = re.compile(r'\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|"([^"]*)"|\\(.)|([$€£¥₹₩₽₺])')


def formatted(value: float, shown: str) -> Cell:
    """Return the cell for ``value`` under the number format ``shown``."""
    if "%" in shown:
        return percentage(value / 100 if re.search(r'["\\]\s*%', shown) else value)
    if re.fullmatch("00+", shown) and float(value).is_integer():
        return f"{int(value):0{len(shown)}d}"
    thousands, unit = _additions(shown)
    # The header may say "000s" too, so the cell is what the user sees.
    return with_unit(value / 1000**thousands, unit)


def percentage(fraction: float) -> Cell:
    return with_unit(float(f"{fraction * 100:.14e}"), "%")


def with_unit(value: float, unit: str) -> Cell:
    return Shown(value, unit) if unit else value


@functools.lru_cache(maxsize=256)
def _additions(shown: str) -> tuple[int, str]:
    """Return how often the format divides by a thousand, and the unit that it shows."""
    section = _PADDING.sub("", shown.split(";")[0])
    unit = "".join("".join(parts) for parts in _LITERAL.findall(section)).strip(" ()+-.,\xa0")
    commas = re.search(r"[0#](,+)\s*$", _LITERAL.sub("", section))
    thousands = min(len(commas[1]), 2) if commas else 0
    if thousands:
        unit = ("thousand ", "million ")[thousands - 1] + unit.rstrip("kKmM")
    return thousands, unit.strip()
