"""Check a bundle: its plans, summaries and optima, a sample of reruns, and its report."""

import contextlib
import itertools
import random
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

from jrd import Model, Solver
from pipeline.bundle import archive, limits, report, runs
from pipeline.bundle.contents import Bundle
from pipeline.bundle.findings import Findings, described
from pipeline.bundle.jobs import Jobs, mislabelled
from pipeline.bundle.runs import CannotCheck, Optimum, Row
from pipeline.execution.output import captured
from pipeline.execution.timeout import Timeout, limiting
from pipeline.grid.points.identity import problem_digest
from pipeline.grid.points.point import Job
from pipeline.text import counted
from pipeline.tracking import names
from pipeline.tracking.runs import StoredRun

T = TypeVar("T")

#: The error of a point whose solver raised, as against one that lost its time or its worker.
_RAISED = re.compile(r"replication (\d{1,7}): ")
_NO_SALES = (
    "a bundle holds no history of sales, so the replayed figures, and what the report concludes "
    "from them, are the author's word"
)


def verify(path: Path, reruns: int | None, trust: bool) -> tuple[Findings, dict[str, bytes]]:
    """Return what was found, and the rebuilt report. ``reruns`` is ``None`` for all."""
    bounds = contextlib.nullcontext() if trust else limits.bounded_memory()
    with bounds, archive.opened(path) as files:
        check = _Check(Bundle(files), trust)
        check.stored_runs()
        check.reruns(reruns)
        return check.findings, check.report()


class _Check:
    def __init__(self, bundle: Bundle, trust: bool) -> None:
        self._bundle, self._trust, self._jobs = bundle, trust, Jobs(bundle, trust)
        self._seconds = None if trust else limits.SECONDS
        #: The replications that can be rerun, by the solver's name, and how many cannot, by why.
        self._runnable: dict[str, list[tuple[StoredRun, int]]] = {}
        self._barred = Counter[str]()
        self._problem_tags: dict[tuple[str, str | None], str | None] = {}
        self._classes: set[tuple[str, str]] = set()  # each name, with a class that ran under it
        self.findings = Findings(remarks=[f"The author's note: {x}" for x in bundle.index.notes])
        self.findings.remarks.append("CPU times are the author's word: no rerun can confirm them.")

    def stored_runs(self) -> None:
        problems: dict[str | None, list[StoredRun]] = {}
        for run in self._bundle.runs:
            problems.setdefault(run.tags.get(names.PROBLEM), []).append(run)
        for own in _shown(problems.values(), "problem"):
            self._problem(own)
        if self._classes:
            stands_for = "; ".join(f"{name} is {target}" for name, target in sorted(self._classes))
            self.findings.remarks.append(f"The names are the author's: {stands_for}.")

    def _problem(self, own: list[StoredRun]) -> None:
        """Check the runs whose costs the report compares with one another."""
        first: Job | None = None
        optimum: Optimum | None = None
        claims = []
        for run in own:
            with self._attempt(run, "run"), limiting(self._seconds) as limit, limit():
                job = self._jobs.of(run)
                first = first or job
                faults = mislabelled(run, job)
                specs = {"solver": job.solver, "model": job.model}
                self._classes |= {(run.params[key], x.target) for key, x in specs.items() if x}
                digest, tag = problem_digest(job), run.tags.get(names.PROBLEM)
                version = run.tags.get(names.MODEL_CODE) if job.model else None
                if digest != problem_digest(first):
                    faults.append("its problem is not that of the runs that it is compared with")
                if self._problem_tags.setdefault((digest, version), tag) != tag:
                    faults.append("it is kept apart from other runs of the same problem")
                self.findings.record("Settings", faults, run)
                if not run.finished:
                    self._failure(run, job)
                    continue
                if run.metrics.keys() & names.REPLAYED:
                    self.findings.skip("backtest", _NO_SALES)
                rows = self._rows(run)
                self._offer(run, job, [row["replication"] for row in rows])
                self.findings.record("Summaries", list(runs.summary_faults(run, rows, job)), run)
                if obstacle := self._jobs.obstacle(job.model, Model):
                    self.findings.skip("plan", obstacle, len(rows))
                    self.findings.skip("reference cost", obstacle)
                    continue
                job.unpack()
                optimum = optimum or Optimum(job.problem, self._optimum_seconds(job))
                for row in rows:
                    self.findings.record("Plans", faults := runs.plan_faults(row, job.problem), run)
                    optimum.least = optimum.least if faults else min(optimum.least, row["final_tc"])
                claims.append(run)
        for run in claims:
            with self._attempt(run, "reference cost"), limiting(self._seconds) as limit, limit():
                assert optimum
                self.findings.record("Optima and best known costs", optimum.faults(run), run)

    def _failure(self, run: StoredRun, job: Job) -> None:
        if raised := _RAISED.match(run.tags[names.ERROR]):
            self._offer(run, job, [int(raised[1])])
        else:
            reason = "that points ran out of time or lost their worker is the author's word"
            self.findings.skip("rerun", reason)

    def _offer(self, run: StoredRun, job: Job, indices: list[int]) -> None:
        """Nothing is rerun that has not passed here."""
        jobs = self._jobs
        if obstacle := jobs.obstacle(job.model, Model) or jobs.obstacle(job.solver, Solver):
            self._barred[obstacle] += len(indices)
        else:
            self._runnable.setdefault(run.params["solver"], []).extend((run, i) for i in indices)

    def _optimum_seconds(self, job: Job) -> float:
        return max(limits.OPTIMUM_SECONDS, job.optimum_time_limit if self._trust else 0)

    def reruns(self, count: int | None) -> None:
        """Take the solvers in turn. The draw is new each time, so no author can foresee it."""
        for obstacle, barred in self._barred.items() if count != 0 else ():
            self.findings.skip("rerun", obstacle, barred)
        draws = [random.SystemRandom().sample(own, len(own)) for own in self._runnable.values()]
        order = [x for turn in itertools.zip_longest(*draws) for x in turn if x]
        sample, total = order[:count], len(order) + self._barred.total()
        if len(sample) < len(order) or count == 0:
            self.findings.remarks.append(
                f"The sample to rerun is {len(sample):,} of {counted(total, 'replication')}. "
                "--rerun all takes every one."
            )
        place = {run.id: i for i, run in enumerate(self._bundle.runs)}
        sample.sort(key=lambda each: (place[each[0].id], each[1]))
        for _, group in itertools.groupby(_shown(sample, "rerun"), lambda each: each[0].id):
            job, rows = None, {}
            for run, index in group:
                with self._attempt(run, "rerun"):
                    if job is None:
                        rows = (
                            {r["replication"]: r for r in self._rows(run)} if run.finished else {}
                        )
                        job = replace(self._jobs.of(run), timeout=self._seconds)
                    self._rerun(run, job, index, rows[index] if run.finished else None)

    def _rerun(self, run: StoredRun, job: Job, index: int, row: Row | None) -> None:
        is_exact = job.solver.target == "jrd.Exact"
        again = runs.rerun(job, index, self._trust)
        if row:
            faults = runs.rerun_faults(row, again, is_exact)
        else:
            faults = [f"replication {index} is said to fail, but does not"] * (
                not isinstance(again, str)
            )
        if faults and self._jobs.was_scrubbed(run, job):
            reason = "reruns come out otherwise, perhaps as a secret or a path was taken out"
            self.findings.skip("result", reason)
            return
        if (
            faults
            and is_exact
            and job.solver.params.get("time_limit")
            and names.UNPROVEN in run.tags
        ):
            raise CannotCheck("the exact solver was cut short by its time limit")
        if faults and (then := run.tags.get(names.VERSIONS)):
            self.findings.remarks.append(f"A run whose rerun differs was made with {then}.")
        self.findings.record("Reruns", faults, run)

    def report(self) -> dict[str, bytes]:
        files: dict[str, bytes] = {}
        with self._attempt(None, "report"):
            files, self.findings.conclusions = report.rebuilt(self._bundle)
            report.compare(self._bundle, files, self.findings)
        return files

    def _rows(self, run: StoredRun) -> list[Row]:
        table = self._bundle.table(run)
        columns = [column.to_numpy().tolist() for column in table.columns]  # a list stays an array
        return [
            dict(zip(table.column_names, row, strict=True)) for row in zip(*columns, strict=True)
        ]

    @contextlib.contextmanager
    def _attempt(self, run: StoredRun | None, thing: str) -> Iterator[None]:
        """Whatever a bundle's contents raise is a finding, and what they print is dropped."""
        try:
            with captured(True):
                yield
        except CannotCheck as reason:
            self.findings.skip(thing, str(reason))
        except (MemoryError, Timeout):
            self.findings.skip(thing, "they ask for more time or memory than is allowed")
        except ImportError as error:
            self.findings.skip(thing, described(error))
        except (Exception, SystemExit) as error:
            self.findings.differ(f"the {thing} does not hold together: {described(error)}", run)


def _shown(items: Iterable[T], unit: str) -> Iterable[T]:
    shown: Iterable[T] = tqdm(items, unit=unit, leave=False, disable=None, delay=1)
    return shown
