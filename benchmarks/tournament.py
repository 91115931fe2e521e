"""Which metaheuristic wins at an equal budget, when all are tuned alike?

    python -m benchmarks.tournament [KEY=VALUE ...]

Each solver is tuned for each size, and its winner runs on instances that no tuning has seen. The
arguments go to every tuning, as in ``trials=200`` or ``model=interdependent``, but ``n=`` and
``solver=`` choose the sizes and the solvers. The same command resumes. It prints a table of
docs/reproduction.md and the tuned settings, and needs the extras ``cma`` and ``lshade``.
"""

import itertools
import math
import sys
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from jrd.solvers.run import gaps
from pipeline.report.measures import holm
from pipeline.report.stats.comparison import compare_rows
from pipeline.tune.tuning import Tuning, run_tuning

SIZES = (10, 20, 40)
EVALUATIONS_PER_ITEM = 500
#: With one run an instance, each on a seed of its own, the instances are independent pairs.
ALIKE = (
    "solver.population=tag(log,int(interval(8,256)))",
    *("instance_seed=0,1", "seed=0,1", "zip=[instance_seed,seed]", "replications=1"),
    *("trials=32", "parallel=4", "check.instances=20", "check.replications=1"),
)
SPACES = {
    "hde_sa": (
        "Temp=tag(log,interval(0.02,1000))",
        "r=interval(0.01,0.9)",
        "solver.CR=interval(0,1)",
        "solver.F_min=interval(0.1,1)",
        "solver.F_max=interval(0.1,1)",
        "solver.anneal=last,best,chain",
    ),
    "de": ("solver.CR=interval(0,1)", "solver.F=interval(0.1,1)"),
    "ga": ("solver.Pc=interval(0,1)", "solver.Pm=tag(log,interval(0.002,0.3))"),
    "cma": (
        "solver.sigma=tag(log,interval(0.05,0.6))",
        "solver.margin=tag(log,interval(1e-4,0.05))",
    ),
    "lshade": (
        "solver.memory=int(interval(2,20))",
        "solver.archive=interval(0,3)",
        "solver.repair=reflect-random,random,clip",
    ),
}


def tune(solver: str, n: int, overrides: Sequence[str]) -> Tuning:
    print(f"Tuning {solver} on {n} items", file=sys.stderr)
    own = [f"solver={solver}", f"n={n}", f"max_evaluations={EVALUATIONS_PER_ITEM * n}"]
    given = {line.partition("=")[0] for line in overrides}
    lines = [*own, *ALIKE, *SPACES[solver], f"tracking.experiment=tournament-{n}-{solver}"]
    return run_tuning([*(x for x in lines if x.partition("=")[0] not in given), *overrides])


def standings(n: int, tunings: Mapping[str, Tuning]) -> Iterable[list[str]]:
    rows: dict[str, pd.DataFrame] = {}
    for solver, tuning in tunings.items():
        if tuning.check.rows is None:
            raise SystemExit(f"{solver} on {n} items: {tuning.check.trouble}")
        rows[solver] = tuning.check.rows
    defaults = {
        s: t.check.default_rows for s, t in tunings.items() if t.check.default_rows is not None
    }
    # Without a proof, each experiment knows only its own best cost.
    best = pd.concat([*rows.values(), *defaults.values()]).groupby("problem_id").best_known_tc.min()
    rows, defaults = (
        {s: _against(best, own) for s, own in side.items()} for side in (rows, defaults)
    )
    order = sorted(rows, key=lambda solver: rows[solver].gap.mean())
    pairs = list(itertools.combinations(order, 2))  # all count, since no leader was named before
    p = dict(zip(pairs, holm([compare_rows(rows[a], rows[b]).p for a, b in pairs]), strict=True))
    means = {solver: own.groupby("problem_id").gap.mean() for solver, own in rows.items()}
    for solver in order:
        own, lead = rows[solver], means[solver] - means[order[0]]
        against = [f"{(lead < 0).sum()} / {(lead == 0).sum()} / {(lead > 0).sum()}"]
        against.append(f"{p.get((order[0], solver), math.nan):.2g}")
        yield [
            str(n),
            f"`{solver}`",
            f"{own.gap.mean():.3%}",
            f"{own.success.mean():.0%}",
            *(against if solver != order[0] else ["", ""]),
            f"{defaults[solver].gap.mean():.3%}" if solver in defaults else "",
            f"{1000 * own.cpu_time.mean():,.0f}",
        ]


def _against(best: pd.Series, rows: pd.DataFrame) -> pd.DataFrame:
    pairs = zip(rows.final_tc, rows.problem_id, strict=True)
    gap = np.array([gaps(cost, best[problem]) for cost, problem in pairs])
    return rows.assign(gap=gap, success=gap <= 0)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def main(overrides: Sequence[str]) -> None:
    given = dict(line.partition("=")[::2] for line in overrides)
    sizes = [int(n) for n in given["n"].split(",")] if "n" in given else SIZES
    solvers = given["solver"].split(",") if "solver" in given else list(SPACES)
    others = [line for line in overrides if line.partition("=")[0] not in ("n", "solver")]
    found = {n: {solver: tune(solver, n, others) for solver in solvers} for n in sizes}
    header = ["`n`", "solver", "mean gap", "success", "better / equal / worse than the first", "p"]
    header += ["gap at its defaults", "CPU ms a run"]
    print(table(header, (row for n in sizes for row in standings(n, found[n]))), end="\n\n")
    settings = (
        [
            str(n),
            f"`{solver}`",
            " ".join(f"`{key}={value}`" for key, value in tuning.winner.items()),
        ]
        for n in sizes
        for solver, tuning in found[n].items()
    )
    print(table(["`n`", "solver", "tuned settings"], settings))


if __name__ == "__main__":
    main(sys.argv[1:])
