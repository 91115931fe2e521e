"""What the report keeps of the runs' curves, which are too large to hold.

As in COCO and IOHanalyzer, progress is measured against a ladder of targets, so that it shows
even where no run finds the optimum.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.solvers.run import gaps
from pipeline.report.study.samples import Sample

_LADDER = (0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0005, 0.0002, 0.0001, 0.0)
_LOOSER = [step * 10.0**power for power in range(6) for step in (0.2, 0.5, 1)]
_TRACE_POINTS = 80


class Trace(NamedTuple):
    """The gap of the best cost so far."""

    clock: Floats
    quartiles: Floats  # [lower, median or upper, moment]

    def at(self, moments: Floats) -> Floats:
        """A run that has ended keeps its cost. Before the start there is only the first value."""
        return self.quartiles[:, np.maximum(self.clock.searchsorted(moments, "right") - 1, 0)]


class Progress(NamedTuple):
    hits: Floats  # [target, run]: the evaluations spent on reaching it, or NaN
    by_generation: Trace
    by_evaluations: Trace


def ladder(samples: Sequence[Sample]) -> Floats:
    """Return target gaps from 10% down to 0, after looser ones if most points end above 10%."""
    usual = np.median([sample["gap"].mean() for sample in samples if not sample.is_exact] or [0])
    looser = _LOOSER[: np.searchsorted(_LOOSER, usual) + 2] if usual > _LADDER[0] else []
    return np.array([*reversed(looser), *_LADDER])


def progress_of(sample: Sample, targets: Floats) -> Progress:
    curves: list[Floats] = []
    clocks: list[Ints] = []
    for costs, evaluations in (point.curves() for point in sample.points):
        curves += list(costs)
        clocks += list(evaluations)
    # The runs are laid end to end. Offsets keep them apart, so one search serves them all.
    lengths = np.array(list(map(len, curves)))
    runs, ends = np.arange(len(lengths)), lengths.cumsum()
    starts, run_of = ends - lengths, runs.repeat(lengths)
    gap, spent = gaps(np.concatenate(curves), sample.best_known), np.concatenate(clocks)

    reached = np.searchsorted(-targets, -gap, "right") + run_of * (len(targets) + 1)
    wanted = np.arange(1, len(targets) + 1)[:, None] + runs * (len(targets) + 1)
    first = np.maximum.accumulate(reached).searchsorted(wanted)
    hits = np.where(first < ends, spent[np.minimum(first, ends - 1)], np.nan)

    generations = np.unique(np.linspace(0, lengths.max() - 1, _TRACE_POINTS).round()).astype(int)
    by_generation = starts[:, None] + np.minimum(generations, lengths[:, None] - 1)
    begin, end = spent[starts].max(), spent.max()
    steps = np.linspace(0, 1, _TRACE_POINTS)
    moments = np.unique((max(begin, 1) ** (1 - steps) * max(end, 1) ** steps).round()).astype(int)
    offsets = runs * (end + 2)
    by_evaluations = (spent + offsets[run_of]).searchsorted(offsets[:, None] + moments, "right") - 1
    return Progress(
        hits, _trace(generations, gap[by_generation]), _trace(moments, gap[by_evaluations])
    )


def _trace(clock: Ints, gap: Floats) -> Trace:
    """``gap[run, moment]``. This is ``np.percentile``, at a fifth of the cost."""
    ordered, place = np.sort(gap, axis=0), np.array([0.25, 0.5, 0.75]) * (len(gap) - 1)
    below, above = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
    quartiles = below + (above - below) * (place % 1)[:, None]
    return Trace(clock.astype(np.float32), np.maximum(quartiles, 0).astype(np.float32))
