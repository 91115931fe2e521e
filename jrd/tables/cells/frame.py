"""Read a pandas DataFrame."""

from numbers import Real
from typing import Any

from jrd.errors import InputError
from jrd.tables.cells.sheet import Cell, Sheet, refuse_size
from jrd.tables.language.headers import interpret

_LABEL = "the DataFrame"


def read_frame(frame: Any, most_rows: int) -> Sheet:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a path or a DataFrame, got {type(frame).__name__}")
    if len(frame) > most_rows:
        refuse_size(_LABEL, f"it has {len(frame):,} rows")
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.reset_index(names="date", allow_duplicates=True)
    elif not pd.api.types.is_numeric_dtype(frame.index):
        has_names = any(interpret(str(name)).fields == ("item",) for name in frame.columns)
        frame = frame if has_names else frame.reset_index(names="item")

    columns = []
    for name, column in frame.items():
        codes, distinct = pd.factorize(
            column if column.dtype != object else column.map(_cell, "ignore")
        )
        cells = [*map(_cell, distinct), ""]  # a missing value has the code -1
        columns.append([_cell(name), *(cells[code] for code in codes.tolist())])
    return Sheet(_LABEL, [list(row) for row in zip(*columns, strict=True)])


def _cell(value: Any) -> Cell:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return value if is_number else str(value).strip()
