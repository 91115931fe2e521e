"""What a sweep prints."""

import contextlib
import shlex
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np

from jrd.model.cost import MODELS
from jrd.solvers.run import gaps
from pipeline.grid.grid import Grid
from pipeline.sweep.resume import Task
from pipeline.text import PUBLISHED_NOTE, UNPROVEN_NOTE, aligned, counted
from pipeline.tracking.frame import reference_of
from pipeline.tracking.holdings import Holdings
from pipeline.tracking.location import Location
from pipeline.tracking.results import references_by_point
from pipeline.tracking.stores.errors import StoreError

#: The figures of a point's row, or None if it failed.
Outcome: TypeAlias = dict[str, float] | None

_COVERS_NOTE = (
    "A model's optimum is proven within caps on k and f and a range of cycles. The report and each "
    "run's tag jrd.covers name them."
)
_COLUMNS = {
    "replications": ("runs", "{:.0f}"),
    "final_tc_mean": ("mean TC", "{:.2f}"),
    "final_tc_min": ("min TC", "{:.2f}"),
    "final_tc_max": ("max TC", "{:.2f}"),
    "reference": ("optimum", "{:.2f}"),
    "success_rate": ("success", "{:.0%}"),
    "convergence_iteration_min": ("min iter", "{:.0f}"),
    "convergence_iteration_max": ("max iter", "{:.0f}"),
    "convergence_iteration_mean": ("mean iter", "{:.2f}"),
    "cpu_time_mean": ("CPU s", "{:.4f}"),
}
#: Those of a point with a backtest.
_REPLAY_COLUMNS = {
    "promised_service": ("promised", "{:.1%}"),
    "replayed_service": ("service", "{:.1%}"),
    "replayed_intervals": ("of intervals", "{:,.0f}"),
    "replayed_fill_rate": ("fill rate", "{:.1%}"),
    "replayed_stock": ("stock", "{:,.1f}"),
    "replayed_stock_value": ("its value", "{:,.0f}"),
    "replayed_cost": ("cost a year", "{:,.2f}"),
}
_REPLAY_NOTE = (
    "These are measured, by replaying each point's best plan on the sales that were held back. The "
    "service is the share of order intervals without a stock-out."
)


def outcome(figures: Mapping[str, float]) -> Outcome:
    cost, proven = reference_of(figures)
    known = {**figures, "reference": cost, "proven": proven}
    return {key: known[key] for key in (*_COLUMNS, "proven", *_REPLAY_COLUMNS) if key in known}


def _against_best_known(
    grid: Grid, location: Location, outcomes: Mapping[str, Outcome]
) -> dict[str, Outcome]:
    """A run without a proof knew only its own costs, and another may have done better."""
    result = dict(outcomes)
    if unproven := {key: own for key, own in outcomes.items() if own and not own["proven"]}:
        with contextlib.suppress(StoreError):
            for key, (cost, proven) in references_by_point(grid, location).items():
                if own := unproven.get(key):
                    is_reached = gaps(np.array(own["final_tc_min"]), cost) <= 0
                    success = own["success_rate"] * bool(is_reached)
                    result[key] = own | {
                        "reference": cost,
                        "proven": proven,
                        "success_rate": success,
                    }
    return result


def workload(grid: Grid, tasks: list[Task], holdings: Holdings) -> str:
    total, experiment = len(grid.entries), grid.settings.tracking.experiment
    points = f": {counted(total, 'point')}"
    if share := grid.share:
        points = f", shard {share.shard}: {total:,} of {counted(share.points, 'point')}"
    lines = [
        f"Experiment {experiment}{points}, {total - len(tasks):,} already done, "
        f"{len(tasks):,} to run ({counted(sum(task.size for task in tasks), 'replication')})."
    ]
    if holdings.lost:
        lines += [f"Run again because their artifacts are gone: {counted(holdings.lost, 'point')}."]
    if refuted := sum(task.refuted for task in tasks):
        lines += [f"Run again because the stored optimum is wrong: {counted(refuted, 'point')}."]
    forced = [
        (task, holdings.standing.get(task.entry.fingerprint)) for task in tasks if not task.base
    ]
    if larger := sum(run.replications > task.size for task, run in forced if run):
        lines += [
            f"The store has more replications of {counted(larger, 'point')} than these. It keeps "
            "them, and reports go on using them. Force as many to replace them."
        ]
    return "\n".join(lines)


def empty_shard(grid: Grid) -> str:
    assert grid.share
    shard, points = grid.share.shard, counted(grid.share.points, "point")
    return f"Shard {shard} has nothing to run: the grid has only {points}."


def print_plan(grid: Grid, tasks: list[Task], holdings: Holdings, undelivered: int) -> None:
    rows = [[task.entry.name, counted(task.size, "replication")] for task in tasks]
    print(*aligned(rows), workload(grid, tasks, holdings), sep="\n")
    if undelivered:
        print(f"Waiting on disk, and perhaps among these: {counted(undelivered, 'result')}.")


def print_table(grid: Grid, outcomes: Mapping[str, Outcome], location: Location) -> None:
    outcomes = _against_best_known(grid, location, outcomes)
    unproven = sum(not figures["proven"] for figures in outcomes.values() if figures)
    ended = [(e.name, outcomes[e.fingerprint]) for e in grid.entries if e.fingerprint in outcomes]
    replayed = [(name, own) for name, own in ended if not own or "replayed_cost" in own]
    if not any(own for _, own in replayed):
        replayed = []
    if len(replayed) < len(ended) or not ended or len(grid.values["solver"]) > 1:
        best_known = {"reference": ("best known", "{:.2f}")} if unproven else {}
        print(*_table(ended, _COLUMNS | best_known), *[""] * bool(replayed), sep="\n")
    if replayed:
        known = {key for _, own in replayed for key in own or ()} | {"replayed_service"}
        columns = {key: column for key, column in _REPLAY_COLUMNS.items() if key in known}
        print(*_table(replayed, columns), _REPLAY_NOTE, sep="\n")
    if share := grid.share:
        print(
            f"This is shard {share.shard}: {len(grid.entries):,} of {share.points:,} points. "
            "Once all have ended, the command without shard= shows the whole table."
        )
    if unproven:
        print(UNPROVEN_NOTE.format(where=f"{unproven:,} of {counted(len(ended), 'point')}"))
    if grid.models - set(MODELS) and unproven < sum(map(bool, outcomes.values())):
        print(_COVERS_NOTE)
    if "published" in grid.models:
        print(PUBLISHED_NOTE.format(standard="model=standard"))
    name = shlex.quote(grid.settings.tracking.experiment)
    store = f" --tracking-uri {shlex.quote(str(location))}" * bool(grid.settings.tracking.uri)
    jrd = _command()
    print(f"\nThe runs are in {location}.")
    print(f"  browse:  {jrd} ui {name}{store}")
    print(f"  compare: {jrd} report {name} --out report{store}", flush=True)


def _table(points: list[tuple[str, Outcome]], columns: Mapping[str, tuple[str, str]]) -> list[str]:
    rows = [["point", *(title for title, _ in columns.values())]]
    for name, own in points:
        if own is None:
            rows.append([name, "", "FAILED", *[""] * (len(columns) - 2)])
        else:
            cells = (form.format(own[k]) if k in own else "-" for k, (_, form) in columns.items())
            rows.append([name, *cells])
    return list(aligned(rows))


def _command() -> str:
    """Return what to type for ``jrd``. After ``make sweep`` it is not on the PATH."""
    own = Path(sys.executable).with_name("jrd")
    if shutil.which("jrd") or not own.exists():
        return "jrd"
    return shlex.quote(str(own.relative_to(Path.cwd()) if own.is_relative_to(Path.cwd()) else own))
