"""Names that tell runs apart. A point is named after its sweep's axes, as another's may be."""

import contextlib
import re
import shlex
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence

from pipeline.tracking import names
from pipeline.tracking.runs import StoredRun
from pipeline.tracking.versions import SHORT

Settings = Mapping[str, str]

_LONGEST = 250  # MLflow's
_FIRST = ("solver", "model")


def is_ours(name: str) -> bool:
    """Tell whether a name begins with a setting. One that a user chose hardly does."""
    return bool(re.match(r"[\w.@/]+=", name))


def settings_of(params: Settings, tags: Settings) -> dict[str, str]:
    """Return what may tell a run from another, with numbers as they were typed."""
    found = dict(params) | {"items": tags.get(names.INSTANCE, "")[:6]}
    if version := tags.get(names.SOLVER_CODE):
        found["solver.code"] = version[:SHORT]
    found["replications"] = found.pop("replications", "")  # the last resort
    return found


def lengthened(
    name: str, run: Settings, others: Sequence[Settings], command: str, always: Iterable[str] = ()
) -> str:
    """Begin ``name`` with the settings that tell ``run`` from the ``others``."""
    keys = list(always)
    for key in dict.fromkeys([*_FIRST, *run, *(key for other in others for key in other)]):
        # A run of an earlier release has no version, which shows no difference.
        absent = run.get(key) if key == "solver.code" else None
        alike = [other for other in others if other.get(key, absent) == run.get(key)]
        keys += [key] * (len(alike) < len(others))
        others = alike
    values = {key: run.get(key, "none") for key in keys}
    for group in _FIRST:
        if version := values.pop(f"{group}.code", None):
            values[group] = f"{run[group].partition('@')[0]}@{version}"
    typed = _typed(command)
    for key, value in values.items():
        part = f"{key}={typed.get(key, value) if key not in _FIRST else value}"
        if not re.search(rf"(?<!\S){re.escape(key)}=", name):
            values[key] = part
        else:
            values[key] = ""
            if "@" in value:
                name = re.sub(rf"(?<!\S){key}=\S*", part.replace("\\", r"\\"), name, count=1)
    return " ".join([*filter(None, values.values()), name])[:_LONGEST]


def _typed(command: str) -> dict[str, str]:
    """Return the amounts in a command, such as ``10d``. The params have them in years."""
    with contextlib.suppress(ValueError):  # it may be cut short
        pairs = (word.lstrip("+").partition("=") for word in shlex.split(command))
        return {key: value for key, _, value in pairs if re.fullmatch(r"[\d./]+[a-z%]*", value)}
    return {}


class Namesakes(Container[str]):
    """The stored runs that have one of the names that a sweep is about to give, or end in it."""

    def __init__(self, wanted: Iterable[str]) -> None:
        self._wanted = set(wanted)
        self._found: dict[str, list[tuple[str, Settings]]] = {}

    def __contains__(self, name: object) -> bool:
        return any(self._endings(str(name)))

    def add(self, run: StoredRun) -> None:
        if names.FINGERPRINT not in run.tags:
            return
        settings = settings_of(run.params, run.tags)
        for ending in self._endings(run.name):
            self._found.setdefault(ending, []).append((run.fingerprint, settings))

    def of(self, name: str, fingerprints: Container[str]) -> list[Settings]:
        """Leave out the point's own runs."""
        return [other for key, other in self._found.get(name, ()) if key not in fingerprints]

    def _endings(self, name: str) -> Iterator[str]:
        words = re.sub(rf"@[0-9a-f]{{{SHORT}}}\b", "", name).split(" ")
        return filter(self._wanted.__contains__, (" ".join(words[i:]) for i in range(len(words))))
