"""Take a study from the store, and make the members of its bundle."""

import contextlib
import json
import socket
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from jrd import InputError, Model, Solver
from pipeline.bundle import archive, report
from pipeline.bundle.contents import PLACES, REPORT, Bundle, Index, Part, code_folder
from pipeline.bundle.scrubbing import Scrubber
from pipeline.credentials import is_masked, mask, mask_apart
from pipeline.grid.code.own_files import meaning_of
from pipeline.grid.keys import HOLD_BACK
from pipeline.report.options import Options, selected
from pipeline.report.paths import without_folders
from pipeline.text import counted
from pipeline.tracking import frame, names, parquet, sources
from pipeline.tracking.location import locate
from pipeline.tracking.results import Results, read_from
from pipeline.tracking.runs import StoredRun, readable
from pipeline.tracking.stores.base import Experiment, Store
from pipeline.tracking.stores.opening import open_to_read

_PRIVATE_TAGS = {names.HOSTS, names.WRITER, names.SEAL, names.RETIRED}
#: Sections of a config that say where a sweep ran, and decide no result.
_PRIVATE_KEYS = ("ray", "tracking", "hydra")
_NO_SALES = (
    "The history of sales is left out, so jrd verify cannot check the backtests. The bundle does "
    "have their figures, and each item's name, costs, and the mean and deviation of its sales."
)


def write_bundle(
    experiments: Sequence[str], tracking_uri: str | None, path: Path, options: Options
) -> Bundle:
    archive.require_replaceable(path)
    with open_to_read(locate(tracking_uri)) as store:
        results = selected(
            without_folders(read_from(store, experiments, False, options.versions)), options.select
        )
        found = {name: store.require_experiment(name) for name in results}
        stored = {n: list(readable(store.runs(e, names.FINGERPRINT))) for n, e in found.items()}
        shown = _by_id(results)
        if not shown:
            raise InputError(f"there are no results to bundle in {', '.join(map(repr, results))}")
        packer = _Packer(store, [run for runs in stored.values() for run in runs], shown)
        wanted = _wanted(set(shown), stored, packer.notes)
        index = packer.index([(found[name], runs) for name, runs in wanted.items()], options)
    files = {archive.INDEX: index.encode(), **packer.files}
    # The report is made from what a reviewer gets, so it can hold nothing more.
    bundle = Bundle(files)
    if _by_id(selected(bundle.results(), index.options.select)).keys() != shown.keys():
        raise InputError("these runs cannot be read apart from the others. Give --versions all")
    files |= {REPORT + name: data for name, data in report.rebuilt(bundle)[0].items()}
    archive.write(path, files)
    return bundle


def _by_id(results: Mapping[str, Results]) -> dict[str, StoredRun]:
    return {run.id: run for each in results.values() for run in (*each.runs, *each.failed)}


def _wanted(
    ids: set[str], stored: Mapping[str, list[StoredRun]], notes: list[str]
) -> dict[str, list[StoredRun]]:
    """Return the report's runs, and any other that holds the best known cost of their problems."""
    every = [run for runs in stored.values() for run in runs]
    usable = [run for run in every if run.finished and not run.lacking]
    known = frame.references(run for run in usable if run.id in ids)
    best, shown = frame.references(usable), len(ids)
    for run in usable:
        problem = run.tags[names.PROBLEM]
        if known.get(problem, best[problem]) != best[problem] == frame.reference_of(run.metrics):
            known[problem] = best[problem]
            ids.add(run.id)
    if len(ids) > shown:
        notes.append(f"Kept only for a best known cost: {counted(len(ids) - shown, 'run')}.")
    kept = {run.fingerprint for run in every if run.id in ids}
    if others := {run.fingerprint for run in every if names.RETIRED not in run.tags} - kept:
        notes.append(
            "Left out, as not selected, of another version of the code, unfinished or without "
            f"artifacts or tags: {counted(len(others), 'point')} of these experiments."
        )
    return {name: [run for run in runs if run.id in ids] for name, runs in stored.items()}


class _Packer:
    def __init__(
        self, store: Store, runs: Sequence[StoredRun], shown: Mapping[str, StoredRun]
    ) -> None:
        """``runs`` are as they are stored, and ``shown`` has some as the report reads them."""
        self._store, self._shown = store, shown
        self.files: dict[str, bytes] = {}
        self.notes: list[str] = []
        self._masked: list[str] = []
        self._has_code: dict[str, bool] = {}
        self._count = 0
        hosts = {host for run in runs for host in run.tags.get(names.HOSTS, "").split(",")}
        hosts |= {run.tags.get(names.WRITER, "").partition("/")[0] for run in runs}
        problems = {
            r.params["problem"]: shown[r.id].params["problem"] for r in runs if r.id in shown
        }
        self._scrub = Scrubber({*hosts, socket.gethostname()}, problems)

    def index(
        self, experiments: Iterable[tuple[Experiment, list[StoredRun]]], options: Options
    ) -> Index:
        scrub, parts = self._scrub, {}
        for experiment, runs in experiments:
            packed = [self._run(experiment, run) for run in runs]
            parts[scrub.value(experiment.name)] = Part(dict(self._asked(experiment, runs)), packed)
        if self._masked:
            self.notes.append(
                "A secret or a path was taken out of code or settings, so reruns may fail: "
                f"{counted(len(self._masked), 'file')}, such as {self._masked[0]}."
            )
        options = replace(
            options,
            select=list(map(scrub.text, options.select)),
            labels=list(map(scrub.text, options.labels)),
        )
        notes = [scrub.text(note) for note in dict.fromkeys(self.notes)]
        return Index(report.versions(), options, notes, self._masked, parts)

    def _asked(self, experiment: Experiment, runs: list[StoredRun]) -> Iterator[tuple[str, str]]:
        """Yield the tags that say which version of these runs' code is the latest."""
        targets = [*{r.params.get(key) for r in runs for key in ("solver.class", "model.class")}]
        for key, text in experiment.tags.items():
            with contextlib.suppress(ValueError, LookupError, TypeError):  # anybody can edit one
                if key.startswith(names.ASKED) and (note := json.loads(text))["target"] in targets:
                    yield key, json.dumps(note | {"user": self._scrub.user(note["user"])})

    def _run(self, experiment: Experiment, run: StoredRun) -> StoredRun:
        self._count += 1
        scrub, folder = self._scrub, f"runs/{self._count}"
        if version := self._shown.get(run.id, run).tags.get(names.SOLVER_CODE):
            run = replace(
                run, tags=run.tags | {names.SOLVER_CODE: version}
            )  # of an earlier release
        params = scrub.value(mask_apart(run.params))  # first, so that texts are searched for these
        wanted = (
            names.CONFIG,
            names.ITEMS,
            names.REPLICATIONS if run.finished else names.TRACEBACK,
        )
        read = {name: self._store.artifacts.read(run.artifact_uri, name) for name in wanted}
        files = {name: data for name, data in read.items() if data is not None}
        if gone := read.keys() - files.keys():
            self.notes.append(f"The store has lost {', '.join(sorted(gone))} of {folder}.")
        if names.CONFIG in files:
            config = mask(
                yaml.load(files[names.CONFIG], getattr(yaml, "CSafeLoader", yaml.SafeLoader))
            )
            files[names.CONFIG] = self._config(config, folder)
            self._code(experiment, run, config)
        if names.REPLICATIONS in files:
            files[names.REPLICATIONS] = _without_places(files[names.REPLICATIONS])
        if names.TRACEBACK in files:
            text = files[names.TRACEBACK].decode(errors="replace")
            files[names.TRACEBACK] = scrub.error(text).encode()
        self.files |= {f"{folder}/{name}": data for name, data in files.items()}

        ways = {names.COMMAND: scrub.command, names.ERROR: scrub.error, names.USER: scrub.user}
        tags = {
            key: ways.get(key, scrub.text)(value)
            for key, value in run.tags.items()
            if key in names.TAGS - _PRIVATE_TAGS
        }
        if HOLD_BACK in run.params:
            self.notes.append(_NO_SALES)
        metrics = {key: value for key, value in run.metrics.items() if key in names.SUMMARY}
        name = scrub.text(run.name)
        return replace(
            run, name=name, artifact_uri=folder, params=params, metrics=metrics, tags=tags
        )

    def _config(self, config: dict[str, Any], folder: str) -> bytes:
        clean = self._scrub.value({k: v for k, v in config.items() if k not in _PRIVATE_KEYS})
        if any(clean[k] != config[k] or is_masked(str(clean[k])) for k in ("solver", "model")):
            self._masked.append(f"{folder}/{names.CONFIG}")
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        return yaml.dump(clean, Dumper=dumper, sort_keys=False, allow_unicode=True).encode()

    def _code(self, experiment: Experiment, run: StoredRun, config: Mapping[str, Any]) -> None:
        for base, tag in ((Solver, names.SOLVER_CODE), (Model, names.MODEL_CODE)):
            kind = base.__name__.lower()
            target = config[kind]["_target_"] if isinstance(config[kind], dict) else "jrd."
            if not target.startswith("jrd.") and not self._add_code(experiment, run.tags.get(tag)):
                self.notes.append(
                    f"The store lacks the code of the {kind} {target} for some runs: jrd 0.1.0 "
                    "and 0.2.0 kept none, and none is kept of an installed package. Without it, "
                    + ("they cannot be rerun." if base is Solver else "no plan can be costed.")
                )

    def _add_code(self, experiment: Experiment, version: str | None) -> bool:
        if version and not self._has_code.get(version):
            found = sources.read(self._store.artifacts.read, experiment.artifact_root, version)
            self._has_code[version] = bool(found)
            for key, source in (found or {}).items():
                name = code_folder(version) + key
                self.files[name] = clean = self._scrub.source(source)
                if is_masked(meaning := meaning_of(clean).decode()) or (
                    meaning != meaning_of(source).decode()
                ):
                    self._masked.append(name)
        return bool(version and self._has_code[version])


def _without_places(data: bytes) -> bytes:
    """Write the file anew, so that none of its metadata goes along."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    if (table := parquet.decode(data)) is None:
        return b""
    table = table.select([name for name in parquet.COLUMNS if name not in PLACES])
    file = pa.BufferOutputStream()
    pq.write_table(table.replace_schema_metadata(None), file, compression="zstd")
    return bytes(file.getvalue())
