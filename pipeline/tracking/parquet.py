"""The artifact that holds a point's replications."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pipeline.tracking import names

if TYPE_CHECKING:
    import pyarrow as pa

#: Each column's type. A list stands for an array in every row.
COLUMNS: dict[str, Any] = {
    "replication": int,
    "seed": int,
    "final_tc": float,
    "convergence_iteration": int,
    "cpu_time": float,
    "evaluations": int,
    "cycle": float,
    "k": [int],
    "f": [int],
    "curve": [float],
    "curve_evaluations": [int],
    "host": str,
    "node": str,
    "pid": int,
}


def encode(columns: Mapping[str, Sequence[Any]]) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    arrays = [_array(columns[name], kind) for name, kind in COLUMNS.items()]
    metadata = {names.FORMAT_TAG: str(names.FORMAT)}
    file = pa.BufferOutputStream()
    pq.write_table(
        pa.Table.from_arrays(arrays, list(COLUMNS), metadata=metadata),
        file,
        compression="zstd",
        use_dictionary=False,  # which would double the time, and save no space
        write_statistics=False,
    )
    return bytes(file.getvalue())


def _array(values: Sequence[Any], kind: Any) -> "pa.Array":
    """``pyarrow.array`` would load pandas on every worker, and look at each value in Python."""
    import pyarrow as pa

    if kind in (int, float):
        flat = np.ascontiguousarray(values, np.int64 if kind is int else np.float64)
        buffers = [None, pa.py_buffer(flat)]
        return pa.Array.from_buffers(pa.from_numpy_dtype(flat.dtype), len(flat), buffers)
    parts = [value.encode() for value in values] if kind is str else values
    offsets = pa.py_buffer(np.cumsum([0, *map(len, parts)], dtype=np.int32))
    if kind is str:
        return pa.StringArray.from_buffers(len(parts), offsets, pa.py_buffer(b"".join(parts)))
    inner = _array(np.concatenate(parts), kind[0])  # type: ignore[arg-type]
    return pa.Array.from_buffers(
        pa.list_(inner.type), len(parts), [None, offsets], children=[inner]
    )


def decode(data: bytes | None, columns: list[str] | None = None) -> "pa.Table | None":
    """Return ``None`` for a file that is gone or damaged."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data or b""), pre_buffer=False)
        return file.read(columns, use_threads=False)
    except (pa.ArrowException, OSError):
        return None
