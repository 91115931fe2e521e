"""What a bundle holds, as checked values, and as the results that a report is made from."""

import contextlib
import dataclasses
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import pydantic
import yaml

from jrd import InputError
from pipeline.bundle import archive, limits
from pipeline.report.options import Options
from pipeline.tracking import names, parquet
from pipeline.tracking.results import Results, read_from
from pipeline.tracking.runs import StoredRun
from pipeline.tracking.stores.base import Experiment, Store

if TYPE_CHECKING:
    import pyarrow as pa

REPORT = "report/"
#: The columns that say where a replication ran.
PLACES = ("host", "node", "pid")


@dataclass(frozen=True)
class Part:
    """One experiment. A run's ``artifact_uri`` is its folder in the bundle."""

    tags: dict[str, str]
    runs: list[StoredRun]


@dataclass(frozen=True)
class Index:
    versions: dict[str, str]  # of what wrote the report
    options: Options
    notes: list[str]  # what was left out, or never stored
    masked: list[str]  # the members in which scrubbing changed something that runs
    experiments: dict[str, Part]

    def encode(self) -> bytes:
        return json.dumps({"format": archive.FORMAT, **dataclasses.asdict(self)}, indent=1).encode()


def code_folder(version: str) -> str:
    return f"code/{version[:16]}/"


class Bundle:
    """Nothing in ``files`` is believed, and reading them runs nothing."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.files = files
        try:
            self.index = pydantic.TypeAdapter(Index).validate_python(archive.read_index(files))
        except pydantic.ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"]))
            raise InputError(f"the bundle's index is damaged at {place}: {first['msg']}") from None
        self.runs = [run for part in self.index.experiments.values() for run in part.runs]
        if not self.runs:
            raise InputError("the bundle has no runs")
        if len({run.id for run in self.runs}) < len(self.runs):
            raise InputError("the bundle has two runs of one id")

    def artifact(self, run: StoredRun, name: str) -> bytes:
        if (data := self.files.get(f"{run.artifact_uri}/{name}")) is None:
            raise InputError(f"its {name} is missing")
        return data

    def folder(self, prefix: str) -> dict[str, bytes]:
        return {n.removeprefix(prefix): self.files[n] for n in self.files if n.startswith(prefix)}

    def config(self, run: StoredRun) -> dict[str, Any]:
        """Return plain data: an interpolation stays text, and tags and aliases are refused."""
        return read_config(self.artifact(run, names.CONFIG))

    def table(self, run: StoredRun) -> "pa.Table":
        table = parquet.decode(_plain_parquet(self.artifact(run, names.REPLICATIONS)))
        if table is None:
            raise InputError(f"its {names.REPLICATIONS} is damaged")
        return table

    def results(self) -> dict[str, Results]:
        store, index = cast(Store, _AsStore(self)), self.index
        return read_from(store, index.experiments, False, index.options.versions)


class _AsStore:
    """The part of a ``Store`` that readers use, so that a bundle is read as a store is."""

    map = staticmethod(map)

    def __init__(self, bundle: Bundle) -> None:
        self._bundle, self.artifacts = bundle, self

    def require_experiment(self, name: str) -> Experiment:
        return Experiment(name, name, "", False, self._bundle.index.experiments[name].tags)

    def runs(self, experiment: Experiment, tag: str) -> Iterator[StoredRun]:
        runs = self._bundle.index.experiments[experiment.name].runs
        return (run for run in runs if tag in run.tags)

    def read(self, uri: str, name: str) -> bytes | None:
        data = self._bundle.files.get(f"{uri}/{name}")
        with contextlib.suppress(InputError):  # the check of its run names the fault
            return _plain_parquet(data) if data and name == names.REPLICATIONS else data
        return None


def read_config(data: bytes) -> dict[str, Any]:
    if len(data) > limits.CONFIG_BYTES:
        raise InputError(f"its {names.CONFIG} is over the limit of {limits.CONFIG_BYTES:,} bytes")
    loader, depth = getattr(yaml, "CSafeLoader", yaml.SafeLoader), 0
    try:
        for event in yaml.parse(data, loader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            is_special = isinstance(event, yaml.AliasEvent) or getattr(event, "tag", None)
            if is_special or depth > limits.CONFIG_DEPTH:
                raise InputError(f"its {names.CONFIG} has a YAML tag, an alias or deep nesting")
        return dict(yaml.load(data, loader))
    except yaml.YAMLError:
        raise InputError(f"its {names.CONFIG} is damaged") from None


def _plain_parquet(data: bytes) -> bytes:
    """Pass on a file of numbers and lists of numbers, if it unpacks to a size that is allowed."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        found = {field.name: field.type for field in file.schema_arrow}
    except (pa.ArrowException, OSError):
        raise InputError(f"its {names.REPLICATIONS} is damaged") from None
    types = {int: pa.int64(), float: pa.float64()}
    wanted = {
        name: pa.list_(types[kind[0]]) if isinstance(kind, list) else types[kind]
        for name, kind in parquet.COLUMNS.items()
        if name not in PLACES
    }
    if found != wanted:
        raise InputError(f"its {names.REPLICATIONS} has other columns than a bundle's")
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    if sum(g.column(i).num_values for g in groups for i in range(g.num_columns)) > limits.VALUES:
        raise InputError(f"its {names.REPLICATIONS} has over {limits.VALUES:,} values")
    return data
