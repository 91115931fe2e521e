"""Durations and rates mean little without a unit. Find the numbers that need one and have none."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jrd.arrays import Flags, Floats
from jrd.tables.language.measure import Measure
from jrd.tables.meaning.fields import OPTIONAL_FIELDS

#: A duration may be a year in these parts. "2/10" is a discount, and "30/60" is two terms.
_PARTS_OF_A_YEAR = (0, 52, 73, 360, 365, 366)
_COARSE_PARTS = (2, 3, 4, 6, 8, 12, 24, 26)  # under "Payment terms" these are discounts too


class Doubt(NamedTuple):
    rows: Flags
    problem: str
    a_unit_settles: bool = True


def doubtful_durations(
    field: str, header: str, said: Measure, values: Floats, below: Floats, rows: Flags
) -> Iterator[Doubt]:
    """``below`` has each cell's denominator, or 0."""
    if field != "cycle":
        parts = _PARTS_OF_A_YEAR + _COARSE_PARTS * ("term" not in said.names)
        odd = rows & ~np.isin(below, (0,) if said.period else parts)
        yield Doubt(odd, "is no duration. Write it as 30d or Net 30", a_unit_settles=False)
    if said.period is not None:
        return
    # Years are the model's own unit. Of a lead time, only the model's own name can mean them.
    if field not in OPTIONAL_FIELDS or (header == field and (values[rows] < 1).all()):
        long = rows & (values > 1)
        yield Doubt(long, f"would be years. Write {values[np.argmax(long)]:g}d")
    else:
        yield Doubt(rows & (values > 0), "has no unit")


def doubtful_rates(said: Measure, values: Floats, rows: Flags) -> Doubt:
    """20 may be 20%, and below a header with a per cent sign so may 0.2."""
    unclear = rows & ((values > 0) & (values[rows].max() < 1) if said.percent else values >= 1)
    value = values[np.argmax(unclear)]
    advice = f". Write {value:g}%" * (not said.percent)
    return Doubt(unclear, f"could be {value:g}% or {value * 100:g}%{advice}")
