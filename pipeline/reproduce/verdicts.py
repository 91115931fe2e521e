"""Whether our figures match the printed ones, follow the same trend, or differ."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import fisher_exact

from jrd import Plan, Problem, table1
from pipeline.reproduce.comparison import Pair

MATCHES, SAME_TREND, DIFFERS = "matches", "same trend", "differs"
RULES = (
    "A cost matches within 0.01 where it is a minimum or HDE-SA's mean, and within 0.1% otherwise."
    " A mean iteration matches within 20%, a success rate if Fisher's exact test gives p above "
    "0.01, and a plan if it is the same. CPU times and figures for the unpublished random "
    "instances cannot match. Figures show the same trend if at least 80% of the pairs that the "
    "paper tells apart are in the same order here. Extremes of iterations, and maximum costs, are "
    "shown and not judged."
)

_FIGURES = {
    "final_tc_min": "minimum TC",
    "final_tc_mean": "mean TC",
    "success_rate": "success rate",
    "convergence_iteration_mean": "mean iteration",
    "cpu_time_mean": "CPU time",
    "cycle": "best cycle",
    "k": "best plan",
    "f": "best plan",
}
_RANDOM_TABLES = (10, 11, 12)
_PRINTED_RUNS = 50


class Verdict(NamedTuple):
    table: str
    claim: str
    published: str
    standard: str
    why: str  # under the published model


def judge(pairs: Sequence[Pair]) -> list[Verdict]:
    claims: dict[tuple[int, str], list[Pair]] = {}
    for pair in pairs:
        is_unknown_plan = pair.table in _RANDOM_TABLES and isinstance(pair.printed, str)
        if pair.figure in _FIGURES and not is_unknown_plan:
            # Each solver's own figures are judged apart, where the paper's instance is known.
            is_shared = pair.figure in ("final_tc_min", "cpu_time_mean")
            apart = pair.table not in (2, 4, *_RANDOM_TABLES) and not is_shared
            claim = f"{pair.solver}: " * apart + _FIGURES[pair.figure]
            claims.setdefault((pair.table, claim), []).append(pair)
    verdicts = []
    for (table, claim), own in sorted(claims.items()):
        published, evidence = _verdict(own, "published")
        why = evidence if published == MATCHES else f"{evidence} {_reason(own)}".strip()
        verdicts.append(
            Verdict(f"Table {table}", claim, published, _verdict(own, "standard")[0], why)
        )
    return verdicts


def agrees(pair: Pair, model: str) -> bool | None:
    """Whether our figure is the printed one, or ``None`` where it cannot be expected to be."""
    if (
        pair.table in _RANDOM_TABLES
        or pair.figure not in _FIGURES
        or pair.figure == "cpu_time_mean"
    ):
        return None
    (ours, sample), printed = pair.ours[model], pair.printed
    if isinstance(printed, str) or isinstance(ours, str):
        return ours == printed
    if pair.figure == "success_rate":
        hits, theirs = int(sample["success"].sum()), round(printed * _PRINTED_RUNS)
        counts = [[hits, len(sample) - hits], [theirs, _PRINTED_RUNS - theirs]]
        return bool(fisher_exact(counts).pvalue > 0.01)
    return abs(ours - printed) <= _tolerance(pair)


def _tolerance(pair: Pair) -> float:
    if pair.figure == "convergence_iteration_mean":
        return 0.2 * float(pair.printed)
    if pair.figure == "cycle":
        return 5e-5  # it is printed to four decimals
    is_optimum = pair.figure == "final_tc_min" or pair.solver == "hde_sa"
    return 0.01 if is_optimum else 1e-3 * float(pair.printed)


def _verdict(pairs: Sequence[Pair], model: str) -> tuple[str, str]:
    agreement = [agrees(pair, model) for pair in pairs]
    if all(agreement):
        return MATCHES, f"{len(pairs)} of {len(pairs)} figures agree."
    evidence = [f"{sum(map(bool, agreement))} of {len(pairs)} figures agree"] * (
        None not in agreement
    )
    same, told_apart = _order(pairs, model)
    if told_apart:
        evidence.append(f"{same} of {told_apart} pairs are in the same order")
    verdict = SAME_TREND if told_apart and same >= 0.8 * told_apart else DIFFERS
    return verdict, "; ".join(evidence) + "."


def _order(pairs: Sequence[Pair], model: str) -> tuple[int, int]:
    """Count the pairs of figures that the paper tells apart, and those in the same order here.

    Only figures that differ in one respect are paired. Costs at different n belong to different
    random instances and rise whatever the solver does, so they are not.
    """
    same = told_apart = 0
    for one, other in itertools.combinations(pairs, 2):
        if isinstance(one.printed, str) or isinstance(other.printed, str):
            continue
        changed = {*one.setting.split(), one.solver} - {*other.setting.split(), other.solver}
        is_cost = one.figure.startswith("final_tc")
        if len(changed) != 1 or (is_cost and changed.pop().startswith("n=")):
            continue
        # Timings closer than a tenth are the printed table's own noise.
        noise = 0.1 * min(one.printed, other.printed) if one.figure == "cpu_time_mean" else 0.0
        if abs(one.printed - other.printed) > noise:
            ours = round(float(one.ours[model].value) - float(other.ours[model].value), 6)
            told_apart += 1
            same += np.sign(ours) == np.sign(one.printed - other.printed)
    return int(same), told_apart


def _reason(pairs: Sequence[Pair]) -> str:
    first = pairs[0]
    if first.figure == "cpu_time_mean":
        return f"{_without_ga(pairs)}The hardware and the code differ."
    if first.table == 11 and len({pair.ours["published"].value for pair in pairs}) == 1:
        return "The paper's instance is not published, and the limits do not bind on ours."
    if first.table in _RANDOM_TABLES:
        return f"{_without_ga(pairs)}The paper's instances and GA operators are not published."
    if isinstance(first.printed, str):
        return _dearer_plans(pairs)
    off = [pair for pair in pairs if not agrees(pair, "published")]
    worst = max(
        off, key=lambda pair: abs(float(pair.ours["published"].value) - float(pair.printed))
    )
    ours = worst.ours["published"].value
    text = f"At {worst.setting or worst.solver} ours is {ours:.7g} against {worst.printed:.7g}."
    if all(pair.solver == "ga" for pair in off):
        return f"{text} The paper does not give its GA's operators."
    if first.figure == "final_tc_min" or first.solver == "hde_sa":
        return f"{text} A run that misses the optimum moves this figure."
    return f"{text} The paper does not give DE's mutation factor or population."


def _without_ga(pairs: Sequence[Pair]) -> str:
    """Our GA is not the paper's, so say how the trend looks for the other two solvers."""
    others = [pair for pair in pairs if pair.solver != "ga"]
    same, told_apart = _order(others, "published")
    is_news = told_apart and len(others) < len(pairs)
    return f"Without the GA, {same} of {told_apart} are. " if is_news else ""


def _dearer_plans(pairs: Sequence[Pair]) -> str:
    """Cost each printed plan of Table 5 that is not ours."""
    notes = []
    for setting in dict.fromkeys(
        p.setting for p in pairs if p.table == 5 and not agrees(p, "published")
    ):
        own = {pair.figure: pair for pair in pairs if pair.setting == setting}
        sample = own["k"].ours["published"].sample
        cycle = float(sample.params["T"])
        plan = Plan(cycle, *([int(x) for x in str(own[name].printed).split()] for name in "kf"))
        cost = Problem(table1(), cycle=cycle, model="published").cost(plan)
        notes.append(
            f"At {setting} the printed plan costs {cost:.2f}, "
            f"and the optimum {sample.best_known:.2f}."
        )
    return " ".join(notes)
