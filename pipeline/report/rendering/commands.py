"""The commands that run a study again, from those that its runs recorded."""

import shlex
from collections.abc import Iterator, Sequence

from pipeline.grid.keys import WHOLE_SWEEP_KEYS, without
from pipeline.report.study.keys import sort_key
from pipeline.report.study.samples import Study, group
from pipeline.tracking import names
from pipeline.tracking.runs import StoredRun

SCRIPT = "commands.sh"
#: The values of each argument.
_Grid = tuple[tuple[str, ...], ...]


def script(commands: Sequence[str]) -> bytes:
    return "\n".join(["#!/bin/sh", *commands, ""]).encode()


def commands_of(study: Study) -> list[str]:
    """Return the sweeps that together are the study's points, and last the report's command."""
    runs = [*(point.run for point in study.points), *study.failed]
    arguments = (own for own in map(arguments_of, runs) if own is not None)
    alike = group(arguments, lambda own: tuple(word.partition("=")[0] for word in own))
    lines = [["sweep", *own] for each in alike.values() for own in _crossed(each)]
    lines.append(["report", *study.experiments, *study.options.flags()])
    return [shlex.join(["jrd", *line]) for line in lines]


def arguments_of(run: StoredRun) -> list[str] | None:
    """Return those of its ``jrd sweep``, or ``None`` if they were not recorded."""
    try:
        words = shlex.split(run.tags.get(names.COMMAND, ""))
    except ValueError:  # too long to be stored whole
        return None
    return words[2:] if words[:2] == ["jrd", "sweep"] else None


def _crossed(points: Sequence[Sequence[str]]) -> Iterator[list[str]]:
    """Join the arguments of points with the same keys into grids, which hold no other point."""
    keys = [word.partition("=")[0] for word in points[0]]
    grids: list[_Grid] = [tuple((word.partition("=")[2],) for word in own) for own in points]
    for i in reversed(range(len(keys))):
        if keys[i].startswith(("-", "~")) or not without([keys[i]], WHOLE_SWEEP_KEYS):
            continue
        grids = _joined_at(grids, i)
    for grid in grids:
        yield [
            f"{key}={','.join(values)}" if "=" in word else word
            for key, values, word in zip(keys, grid, points[0], strict=True)
        ]


def _joined_at(grids: Sequence[_Grid], i: int) -> list[_Grid]:
    """Make one of the grids that differ in their argument ``i`` alone."""
    joined = []
    for rest, own in group(grids, lambda grid: (*grid[:i], *grid[i + 1 :])).items():
        values = sorted({value for grid in own for value in grid[i]}, key=sort_key)
        joined.append((*rest[:i], tuple(values), *rest[i:]))
    return joined
