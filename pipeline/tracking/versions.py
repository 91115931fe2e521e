"""Which version of a solver's or a model's code each point ran, and which one is the latest.

A sweep that has nothing left to run leaves no run, so each notes in the experiment's tags what it
asks for. Releases 0.1 and 0.2 left no notes and no version. Their runs speak for their sweeps.
"""

import contextlib
import hashlib
import json
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

from jrd import InputError
from pipeline.grid.code.spec import Used
from pipeline.grid.points.identity import fingerprint
from pipeline.text import counted
from pipeline.tracking import names
from pipeline.tracking.runs import StoredRun

Which: TypeAlias = Literal["latest", "all"]
#: The runs of one point, oldest first.
Point: TypeAlias = list[StoredRun]
#: "solver" or "model", and the class.
_Class: TypeAlias = tuple[str, str]

FORMAT = 1
SHORT = 8  # the digits of a version that are shown
_GROUPS = {"solver": names.SOLVER_CODE, "model": names.MODEL_CODE}


class _Request(NamedTuple):
    time: float
    group: str
    name: str
    target: str
    user: str
    version: str
    former: Sequence[str] = ()


def notes(tags: Mapping[str, str], used: Iterable[Used], user: str) -> dict[str, str]:
    """Return the tags by which an experiment with these ``tags`` knows what is now asked for."""
    # Another machine's clock may be ahead.
    now = max([time.time(), *(request.time + 0.001 for request in _requests(tags))])
    found = {}
    for group, name, target, code in used:
        request = _Request(now, group, name, target, user, code.digest, code.former)
        found[names.ASKED + _hash(group, name, target)] = json.dumps(
            {"format": FORMAT, **request._asdict()}
        )
    return found


def are_noted(tags: Mapping[str, str], new: Mapping[str, str]) -> bool:
    """Tell whether ``new`` notes would leave the latest version of each class as it is."""
    latest = {each.target: each.version for each in sorted(_requests(tags))}
    return all(latest.get(each.target, each.version) == each.version for each in _requests(new))


def _requests(tags: Mapping[str, str]) -> Iterator[_Request]:
    for text in (text for key, text in tags.items() if key.startswith(names.ASKED)):
        note = {}
        with contextlib.suppress(ValueError, TypeError):  # anybody can edit a tag
            note = dict(json.loads(text))
        if isinstance(note.get("format"), int) and note["format"] > FORMAT:
            raise InputError("the experiment's versions are in a newer format. Upgrade jrd")
        with contextlib.suppress(KeyError, ValueError, TypeError):
            texts = {key: str(note[key]) for key in _Request._fields[1:-1]}
            yield _Request(float(note["time"]), former=tuple(map(str, note["former"])), **texts)


class LeftOut(NamedTuple):
    group: str
    name: str
    latest: str
    points: int

    def text(self, labels: Mapping[str, str]) -> str:
        """``labels`` has the names that a user gave to solvers."""
        name = _label(self.group, self.name, labels)
        return (
            f"Left out: {counted(self.points, 'point')} of other versions of the {self.group} "
            f"{name}. The latest sweep asked for {name}@{self.latest[:SHORT]}."
        )


class Apart(NamedTuple):
    group: str
    target: str
    where: str
    shown: Sequence[str]

    def text(self, labels: Mapping[str, str]) -> str:
        shown = ", ".join(_label(self.group, name, labels) for name in self.shown)
        return (
            f"Each version of {self.target} is a {self.group} of its own. In the order of their "
            f"first runs{self.where}: {shown}."
        )


def _label(group: str, name: str, labels: Mapping[str, str]) -> str:
    return labels.get(name, name) if group == "solver" else name


@dataclass
class Choice:
    """The points to read of one experiment, and what a reader should be told of them."""

    points: list[Point]
    left_out: list[LeftOut] = field(default_factory=list)
    told_apart: list[Apart] = field(default_factory=list)
    outdated: set[str] = field(default_factory=set)  # the ids of the runs of other versions


def choose(
    experiments: Mapping[str, tuple[Mapping[str, str], Iterable[Point]]], which: Which
) -> dict[str, Choice]:
    """Choose among each experiment's points, given its tags. Versions that meet get a name each."""
    histories = {name: _History(*own) for name, own in experiments.items()}
    chosen = {name: history.chosen(which) for name, history in histories.items()}
    every = [history.versions(chosen[name].points) for name, history in histories.items()]
    for own, (name, choice) in zip(every, chosen.items(), strict=True):
        for kind in own:
            # A report names a solver after its experiment, if that is enough.
            is_joint = which == "all" or kind[0] == "model"
            rivals = [each.get(kind, []) for each in (every if is_joint else [own])]
            known = {version for each in rivals for version in each if len(version) > SHORT}
            if len(known) + max(len(set(each) - known) for each in rivals) > 1:
                histories[name].tell_apart(choice, kind, f" in {name}" * (len(chosen) > 1))
    return chosen


class _History:
    """One experiment. A version that cannot be identified has only a short name."""

    def __init__(self, tags: Mapping[str, str], points: Iterable[Point]) -> None:
        self._requests = list(_requests(tags))
        self._points = sorted(points, key=lambda point: point[-1].started)
        self._version: dict[tuple[str, str], str] = {}  # by the group, and the last run's id
        noted = {request[1:4] for request in self._requests}
        for (group, target), own in _by_class(self._points).items():
            runs = [point[-1] for point in own]
            known = [_stated(group, run) for run in runs]
            if not all(known):
                known = self._identified(runs, known, target)
            for run, version in zip(runs, known, strict=True):
                self._version[group, run.id] = version
                whose = group, run.params[group], target
                if whose not in noted or not _stated(group, run):
                    user = run.tags.get(names.USER, "")
                    self._requests.append(_Request(run.started, *whose, user, version))

    def _identified(self, runs: list[StoredRun], known: list[str], target: str) -> list[str]:
        """A fingerprint shows whether it is that of a given version."""
        digests = {version: version for version in known if version}
        for request in (each for each in self._requests if each.target == target):
            digests |= dict.fromkeys([request.version, *request.former], request.version)

        def proven(run: StoredRun) -> str:
            setting = run.tags[names.SETTING]
            fitting = (v for d, v in digests.items() if fingerprint(setting, d) == run.fingerprint)
            return next(fitting, "")

        known = [version or proven(run) for run, version in zip(runs, known, strict=True)]
        inferred = _inferred(run for run, version in zip(runs, known, strict=True) if not version)
        return [version or inferred[run.id] for run, version in zip(runs, known, strict=True)]

    def chosen(self, which: Which) -> Choice:
        latest, outdated = self._latest(), set[str]()
        kept: dict[tuple[str, str], Point] = {}
        dropped: Counter[tuple[str, str, str]] = Counter()
        for point in self._points:
            run = point[-1]
            newer = [
                (group, run.params[group], wanted)
                for group, target in _classes(run)
                if (wanted := latest.get((group, run.params[group], target)))
                and wanted != self._version[group, run.id]
            ]
            outdated.update(each.id for each in point if newer)
            if newer and which == "latest":
                dropped[newer[0]] += 1
                continue
            # Release 0.1 may have the same point under another fingerprint.
            version = self._version["solver", run.id]
            key = run.tags[names.SETTING], version
            kept[key] = kept.pop(key, []) + [_with_version(each, version) for each in point]
        left_out = [LeftOut(*whose, count) for whose, count in sorted(dropped.items())]
        return Choice(list(kept.values()), left_out, outdated=outdated)

    def _latest(self) -> dict[tuple[str, str, str], str]:
        """An edit outdates all configs of its class, except those that another user last ran."""
        by_name, by_user = {}, {}
        for request in sorted(self._requests):
            by_name[request.group, request.name, request.target] = request
            by_user[request.group, request.user, request.target] = request.version
        return {key: by_user[each.group, each.user, each.target] for key, each in by_name.items()}

    def versions(self, points: Iterable[Point]) -> dict[_Class, list[str]]:
        """Return the versions of each class, in the order of their first runs."""
        return {
            kind: list(dict.fromkeys(self._version[kind[0], point[-1].id] for point in own))
            for kind, own in _by_class(points).items()
        }

    def tell_apart(self, choice: Choice, kind: _Class, where: str) -> None:
        group, shown = kind[0], dict[str, None]()
        for point in _by_class(choice.points)[kind]:
            name = f"{point[-1].params[group]}@{self._version[group, point[-1].id][:SHORT]}"
            point[:] = [replace(run, params=run.params | {group: name}) for run in point]
            shown[name] = None
        choice.told_apart.append(Apart(*kind, where, list(shown)))


def _classes(run: StoredRun) -> list[_Class]:
    return [
        (group, run.params[key]) for group in _GROUPS if (key := f"{group}.class") in run.params
    ]


def _by_class(points: Iterable[Point]) -> dict[_Class, list[Point]]:
    found: dict[_Class, list[Point]] = {}
    for point in points:
        for kind in _classes(point[-1]):
            found.setdefault(kind, []).append(point)
    return found


def _stated(group: str, run: StoredRun) -> str:
    return run.tags.get(_GROUPS[group], "")


def _with_version(run: StoredRun, version: str) -> StoredRun:
    if names.SOLVER_CODE in run.tags or len(version) == SHORT:
        return run
    return replace(run, tags=run.tags | {names.SOLVER_CODE: version})


def _inferred(runs: Iterable[StoredRun]) -> dict[str, str]:
    """Name the version of each run, by its id. A sweep has one, which is that of the sweep before.

    Only two fingerprints for one setting show an edit.
    """
    sweeps: dict[str, list[StoredRun]] = {}
    for run in runs:
        sweeps.setdefault(run.tags.get(names.SWEEP_ID, run.id), []).append(run)
    found, name, seen = dict[str, str](), "", set[str]()
    for own in sweeps.values():
        settings = {run.tags[names.SETTING] for run in own}
        if not name or settings & seen:
            name, seen = _hash(own[0].fingerprint), set()
        seen |= settings
        found |= {run.id: name for run in own}
    return found


def _hash(*parts: str) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:SHORT]
