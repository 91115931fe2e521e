"""The prover on the variants with a free cycle: against HDE-SA, SCIP and its own size."""

import math
import statistics
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

from benchmarks import scip
from benchmarks.measure import Section, at_most, duration
from jrd import HDESA, Budget, Problem, Result, random_instance, solve
from jrd.model.problem import PAPER_BOUND
from jrd.solvers.run import PROVEN_GAP

_SUMS = ("discount", "truckloads", "decay", "budget")
_CAPS: dict[str, Any] = {"max_k": PAPER_BOUND, "max_f": PAPER_BOUND}
_BUDGET = 6000  # an item, as in the variant's default for the paper's six
_SCIP_SECONDS = 5


def speed() -> Section:
    fixed = Problem(random_instance(40), cycle=0.025, **_CAPS)
    solve(fixed, HDESA())
    rows = [("model", "measure", "this", "against", "ratio", "target")]
    for name in _SUMS:
        few, many = _problem(name, 40), _problem(name, 400)
        turns = [(_cpu(_proven, few), _cpu(solve, fixed, HDESA())) for _ in range(3)]
        ours, hde_sa = map(statistics.median, zip(*turns, strict=True))
        larger, peaks = _cpu(_proven, many), (_peak_bytes(many), _peak_bytes(few))
        against = f"{duration(hde_sa)}, one HDE-SA run"
        time_of_400 = duration(larger), f"{duration(ours)} for 40"
        memory = f"{peaks[0] / 1e6:.0f} MB", f"{peaks[1] / 1e6:.1f} MB for 40"
        rows += [
            (f"`{name}`", "40 items", duration(ours), against, *at_most(ours / hde_sa, 20)),
            ("", "400 items: time", *time_of_400, *at_most(larger / ours, 15)),
            ("", "400 items: memory", *memory, *at_most(peaks[0] / peaks[1], 15)),
        ]
    method = f"""
        CPU time of whole calls of `jrd.solve` with a free cycle, each proven to 1e-9. The
        instances are from Table 9's ranges, k and f are at most 20, and the budget is {_BUDGET:,}
        an item. The yardstick is the quickest HDE-SA run there is on those 40 items: compiled,
        under Eq. (1), at a fixed cycle. Memory is the peak that `tracemalloc` sees."""
    return Section("Proving a model's optimum", method, rows)


def peers() -> Section:
    rows = [("model", "items", "proof", "HDE-SA", "above", "SCIP", "plan above", "bound below")]
    for name in _SUMS:
        for n in (6, 40):
            problem = _problem(name, n)
            optimum, proof = _proven(problem).cost, _cpu(_proven, problem)
            found = solve(problem, HDESA())
            hulls = (False, True) if n > 6 else (False,)
            answers = [scip.solve(problem, _SCIP_SECONDS, PROVEN_GAP, hull) for hull in hulls]
            costs, bounds, seconds = zip(*answers, strict=True)
            assert max(bounds) <= optimum * (1 + PROVEN_GAP) <= min(costs) * (1 + 3 * PROVEN_GAP)
            heuristic = duration(found.cpu_time), _share(found.cost / optimum - 1)
            gaps = _share(min(costs) / optimum - 1), _share(1 - max(bounds) / optimum)
            ours = f"`{name}`", str(n), duration(proof)
            rows.append((*ours, *heuristic, duration(min(seconds)), *gaps))
    method = f"""
        The same problems, with CPU times and each peer's distance from the proven optimum. HDE-SA
        has one run on the same model and free cycle. SCIP has {_SCIP_SECONDS} s for a gap of 1e-6,
        and is told that the cycle lies from {scip.CYCLES[0]} to {scip.CYCLES[1]} years. Its
        program has whole numbers k and f, convex terms in one variable each, and binaries for the
        breaks and the credit period. On 40 items it gets a second run, with the products by k and f
        written as linear choices, and the better plan and the better bound count."""
    return Section("The prover against HDE-SA and SCIP", method, rows)


def _problem(name: str, n: int) -> Problem:
    model = Budget(_BUDGET * n) if name == "budget" else name
    return Problem(random_instance(n), model=model, **_CAPS)


def _proven(problem: Problem) -> Result:
    result = solve(problem.replace())  # a copy has nothing cached
    assert result.proven
    assert math.isclose(result.cost, result.lower_bound or 0.0, rel_tol=1e-9)
    return result


def _cpu(call: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    call(*arguments)
    return time.process_time() - start


def _peak_bytes(problem: Problem) -> int:
    tracemalloc.start()
    _proven(problem)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def _share(gap: float) -> str:
    """SCIP's bound is -1e20 until it has one."""
    return "none found" if gap > 1e6 else "0" if gap <= PROVEN_GAP else f"{gap:.3%}"
