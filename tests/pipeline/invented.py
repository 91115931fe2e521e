"""Invented experiments, in the form in which the store gives them to the report."""

import itertools
import zlib

import numpy as np
import pandas as pd

from pipeline.execution.worker import replication_seed
from pipeline.report.options import Options
from pipeline.report.stats.analysis import analyses
from pipeline.report.study.keys import sets_problem
from pipeline.report.study.samples import Study
from pipeline.tracking import names
from pipeline.tracking.results import Results
from pipeline.tracking.runs import StoredRun

DEFAULTS = {
    "solver": "de",
    "solver.class": "jrd.DE",
    "model": "standard",
    "problem": "table9",
    "n": 10,
    "instance_seed": 0,
    "T": 0.025,
    "max_evaluations": 2000,
    "seed": 0,
}


def grid(**axes):
    """Return every combination. ``F`` stands for ``solver.F``."""
    keys = ["solver.F" if key == "F" else key for key in axes]
    return [dict(zip(keys, values, strict=True)) for values in itertools.product(*axes.values())]


def noise(size, *source):
    """Standard normal numbers that depend on ``source`` alone."""
    return np.random.default_rng(zlib.crc32(repr(source).encode())).normal(size=size)


def invented(points, gap, replications=5, effort=None, optimum=None, tags=None, fails=None):
    """``gap``, ``effort``, ``optimum`` and ``fails`` are functions of a point.

    Each run improves 3 times, and spends its ``max_evaluations`` unless the point has ``spent``.
    """
    runs, failed, columns = [], [], []
    for given in points:
        point = DEFAULTS | given
        params = {key: str(value) for key, value in point.items() if key != "spent"}
        best = optimum(point) if optimum else 1000.0
        problem = repr([item for item in sorted(params.items()) if sets_problem(item[0])])
        identity = {
            names.FINGERPRINT: repr(params),
            names.SETTING: repr(params),
            names.PROBLEM: problem,
            names.INSTANCE: f"{params['n']}/{params['instance_seed']}",
        }
        name = " ".join(f"{key}={value}" for key, value in given.items())
        params["replications"] = str(replications)
        metrics = {"optimal_tc": best, "lower_bound": best}
        own_tags = identity | (tags or {})
        if fails and fails(point):
            own_tags[names.ERROR] = "replication 0: RuntimeError: it broke"
            failed.append(StoredRun(f"f{len(failed)}", name, "FAILED", 0, "", params, {}, own_tags))
            continue
        runs.append(StoredRun(str(len(runs)), name, "FINISHED", 0, "", params, metrics, own_tags))
        each = np.zeros(replications)
        streams = [replication_seed(point["seed"], index) for index in range(replications)]
        spent = point.get("spent", point["max_evaluations"])
        figures = gap(point), effort(point) if effort else spent / 2, best, streams, spent
        columns.append([each + figure for figure in figures])
    gaps, efforts, optima, streams, spent = np.concatenate(columns, axis=1)
    rows = pd.DataFrame(
        {
            "run_id": np.repeat([run.id for run in runs], replications),
            "replication_seed": streams,
            "final_tc": optima * (1 + gaps),
            "gap": gaps,
            "success": gaps <= 0,
            "evaluations": spent,
            "evaluations_to_optimum": np.where(gaps <= 0, efforts, np.nan),
            "evaluations_to_best_known": np.where(gaps <= 0, efforts, np.nan),
            "best_known_tc": optima,
            "proven": True,
            "convergence_iteration": efforts / 100,
            "cpu_time": 0.01,
            "curve": list(optima[:, None] * (1 + gaps[:, None] + [0.5, 0.03, 0, 0])),
            "curve_evaluations": list(np.c_[efforts[:, None] * [0.1, 0.5, 1], spent].astype(int)),
        }
    )
    return Results(runs=runs, failed=failed, replications=rows)


def analysed(*experiments, budget=None):
    """Return the analysis of each model."""
    named = {f"e{i}": results for i, results in enumerate(experiments)}
    return analyses(Study(named, Options(budget=budget)))
