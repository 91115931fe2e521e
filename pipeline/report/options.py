"""What a report is asked for beside its experiments: which runs, under what names, judged how."""

import contextlib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from jrd import InputError, checks
from jrd.units import parse_duration, parse_rate
from pipeline.grid.keys import pieces
from pipeline.tracking.results import Results
from pipeline.tracking.runs import StoredRun

_MOST_NAMED = 20


@dataclass(frozen=True)
class Options:
    """``select`` and ``labels`` hold the flags' texts, so the options can be stored as JSON."""

    select: Sequence[str] = ()  # each KEY=VALUE,...
    labels: Sequence[str] = ()  # each OLD=NEW
    budget: int | None = None  # the evaluations at which all are judged
    versions: Literal["latest", "all"] = "latest"

    def __post_init__(self) -> None:
        if self.budget is not None:
            checks.whole("--budget", self.budget, 1)

    def flags(self) -> list[str]:
        """Return the arguments of ``jrd report`` that ask for the same."""
        return [
            *(f"--select={text}" for text in self.select),
            *(f"--label={text}" for text in self.labels),
            *[f"--budget={self.budget}"] * (self.budget is not None),
            *[f"--versions={self.versions}"] * (self.versions != "latest"),
        ]


DEFAULTS = Options()


def selected(experiments: Mapping[str, Results], select: Sequence[str]) -> Mapping[str, Results]:
    """Keep the runs that have one of the wanted values of each key, or that lack the key.

    So ``solver.F=0.5`` chooses among DE's settings, and leaves the other solvers in.
    """
    if not select:
        return experiments
    runs = [run for each in experiments.values() for run in (*each.runs, *each.failed, *each.lost)]
    wanted: dict[str, set[str]] = {}
    for name, value in _pairs(select):
        key = _key(name, runs)
        wanted.setdefault(key, set()).update(_stored_as(key, value, runs))

    def kept(own: list[StoredRun]) -> list[StoredRun]:
        return [r for r in own if all(r.params[k] in wanted[k] for k in wanted if k in r.params)]

    chosen = {
        name: replace(each, runs=kept(each.runs), failed=kept(each.failed), lost=kept(each.lost))
        for name, each in experiments.items()
    }
    if not any(each.runs or each.failed for each in chosen.values()):
        raise InputError(f"--select: no run has all of {' and '.join(select)}")
    return chosen


def _pairs(select: Sequence[str]) -> list[tuple[str, str]]:
    """Read ``solver=de,ga,n=10``, where a value without a key belongs to the key before it."""
    pairs = []
    for text in select:
        key = ""
        for piece in pieces(text) or [""]:
            value = piece
            if "=" in piece and piece[0] not in "'\"":
                key, value = map(str.strip, piece.split("=", 1))
            if not key or not value:
                raise InputError(f"--select takes KEY=VALUE,... as in solver=de,ga, not {text!r}")
            pairs.append((key, value.strip("'\"")))
    return pairs


def _key(name: str, runs: Sequence[StoredRun]) -> str:
    """The report writes ``solver.F`` as ``F``, and the param of ``problem.file`` is ``problem``."""
    keys = {key for run in runs for key in run.params}
    for key in (name, f"solver.{name}", name.replace("problem.file", "problem")):
        if key in keys:
            return key
    varying = [key for key in keys if len({run.params.get(key) for run in runs} - {None}) > 1]
    hint = f" The runs differ in {_named(varying)}" * bool(varying)
    raise InputError(f"--select: no run has the key {name!r}.{hint}")


def _stored_as(key: str, value: str, runs: Sequence[StoredRun]) -> set[str]:
    """Return the stored texts that ``value`` means, as it was swept or as the report shows it."""
    stored = {run.params[key] for run in runs if key in run.params}
    if value in stored:
        return {value}
    if versions := _versions_of(value, stored):
        return versions
    numbers = {text: number for text in stored if math.isfinite(number := _number(text))}
    for tolerance in (1e-12, 5e-6):  # the report rounds to six digits
        near = {t for t, x in numbers.items() if math.isclose(x, _number(value), rel_tol=tolerance)}
        if near:
            return near
    if cut := {text for text in stored if f"/{value}".endswith(f"/{text}")}:
        return {max(cut, key=len)}  # a path, which the report has without its folders
    if value == "null" and "none" in stored:
        return {"none"}
    raise InputError(f"--select: no run has {key}={value}. Its values are {_named(stored)}")


def _versions_of(name: str, names: Iterable[str]) -> set[str]:
    """Return the names such as ``mine@1a2b3c4d``, under which a solver's versions compete."""
    return {each for each in names if re.fullmatch(rf"{re.escape(name)}@[0-9a-f]+", each)}


def _number(text: str) -> float:
    for read in (float, parse_duration, parse_rate):
        with contextlib.suppress(ValueError, InputError):
            return read(text)
    return math.nan


def read_labels(labels: Sequence[str], names: Iterable[str]) -> dict[str, str]:
    """Return the new name for each old one. Both may hold ``=``, so the longest old name counts."""
    known, found = set(names), dict[str, str]()
    for label in labels:
        splits = [(label[:i], label[i + 1 :]) for i, char in enumerate(label) if char == "="]
        if not splits:
            raise InputError(f"--label takes OLD=NEW, as in hde_sa=HDE-SA, not {label!r}")
        splits = [(old.strip(), new) for old, new in splits]
        if not (fitting := [s for s in splits if s[0] in known or _versions_of(s[0], known)]):
            raise InputError(
                f"--label: {label!r} names no solver, contestant or problem of this report. "
                f"It has {_named(known)}"
            )
        old, new = fitting[-1]
        if not (new := " ".join(new.split())):
            raise InputError(f"--label: {label!r} lacks the new name")
        if found.setdefault(old, new) != new:
            raise InputError(f"--label: {old!r} is given two names, {found[old]!r} and {new!r}")
    versions = {
        v: new + v[len(old) :] for old, new in found.items() for v in _versions_of(old, known)
    }
    return versions | found


def require_apart(names: Iterable[tuple[str, str]]) -> None:
    """Refuse pairs of an old and a new name in which two get one: their runs would be pooled."""
    first: dict[str, str] = {}
    for old, new in names:
        if first.setdefault(new, old) != old:
            raise InputError(f"--label: {first[new]!r} and {old!r} would both be called {new!r}")


def _named(names: Iterable[str]) -> str:
    ordered = sorted(names, key=lambda name: (len(name), name))
    more = len(ordered) - _MOST_NAMED
    return ", ".join(map(repr, ordered[:_MOST_NAMED])) + f" and {more:,} more" * (more > 0)
