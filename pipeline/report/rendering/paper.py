"""The table that papers print: problems down, contestants across, and the best in bold."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pipeline.report.measures import ALPHA
from pipeline.report.rendering import wording
from pipeline.report.rendering.formats.content import Cell, Column, Shown, Table
from pipeline.report.rendering.tables import NO_COST, reference_column
from pipeline.report.stats.analysis import Analysis
from pipeline.report.stats.comparison import BY_INSTANCE, PAIRED, UNPAIRED
from pipeline.report.stats.ranking import Match, Ranking
from pipeline.report.study.samples import Sample, by_contestant, by_problem

_TEST_NAMES = {
    PAIRED: "Wilcoxon's signed-rank test, paired by replication",
    UNPAIRED: "Wilcoxon's rank-sum test",
    BY_INSTANCE: "Wilcoxon's signed-rank test over the instances",
}
_WORSE, _UNCOUNTED = "†", "‡"
_LEAST_DIGITS = 5  # of the smallest cost


def table(analyses: Sequence[Analysis]) -> Table:
    """It shows the runs as they were judged, so it agrees with the conclusions."""
    samples = [sample for analysis in analyses for sample in analysis.judged]
    names = contestants(samples)
    rankings = {
        problem: ranking
        for analysis in analyses
        for by_cost in analysis.rankings[:1]
        for problem, ranking in by_cost.by_problem().items()
        if len(ranking.contestants) > 1
    }
    form = cost_form(samples)
    columns = [Column("problem", "Problem", is_key=True), reference_column(samples, form)]
    for name in names:
        columns += [
            Column(f"{name} mean", name, form),
            Column(f"{name} sd", "", form, note="± "),
            *(
                Column(f"{name} {key}", "", in_print=False)
                for key in ("runs", "p_holm", "standing")
            ),
        ]
    rows = []
    for problem, own in by_problem(samples).items():
        present = {sample.contestant: sample for sample in own}
        entries = _entries([present.get(name) for name in names], rankings.get(problem), form)
        rows.append([problem, own[0].best_known, *entries])
    footer = [row for each in analyses for row in _overall(each, names, len(analyses) > 1)]
    caption = " ".join(_caption(analyses, samples, rankings))
    if footer:
        overall = [ranking for each in analyses for ranking in each.rankings[:1] if ranking.common]
        own_tests = tests_of(overall)
        test = "the same test" if own_tests == tests_of(rankings.values()) else own_tests
        caption += " The last rows are over all the problems that every contestant was given"
        caption += f", by {test}, corrected for all pairs." if own_tests else "."
    return Table("paper", caption, columns, rows, footer, is_captioned=True)


def contestants(samples: Sequence[Sample]) -> list[str]:
    """The exact solver is the yardstick, and none of them."""
    return list(by_contestant(sample for sample in samples if not sample.is_exact))


def tests_of(rankings: Iterable[Ranking]) -> str:
    """Name the tests that gave a p, if any did."""
    matches = [match for ranking in rankings for match in ranking.matches]
    used = {match.comparison.test for match in matches if not math.isnan(match.p_holm)}
    return " or ".join(_TEST_NAMES[test] for test in sorted(used))


def cost_form(samples: Sequence[Sample]) -> str:
    """Two decimals, or more where the costs are small."""
    least = min((abs(s.best_known) for s in samples if 0 < abs(s.best_known) < np.inf), default=1e3)
    return f".{np.clip(_LEAST_DIGITS - 1 - math.floor(math.log10(least)), 2, 12)}f"


def _entries(samples: Sequence[Sample | None], ranking: Ranking | None, form: str) -> Iterator[Any]:
    """Yield the five values of each contestant on one problem."""
    matches = {match.second: match for match in ranking.challenges} if ranking else {}
    for sample in samples:
        if sample is None:
            yield from [None] * 5
        elif sample.is_lost:
            yield Shown(None, Cell("failed")) if sample.failed else NO_COST
            yield from (None, None, None, "failed" if sample.failed else "over budget")
        else:
            name, costs = sample.contestant, sample["final_tc"]
            match = matches.get(name)
            is_best = bool(ranking and ranking.scores[name] == ranking.scores[ranking.best])
            is_worse = bool(match and match.first_wins and not is_best)
            above = costs - costs.min()  # so that equal costs have no spread
            mean = float(costs.min() + above.mean())
            marks = _WORSE * is_worse + _UNCOUNTED * sample.is_uncounted
            yield Shown(mean, Cell(format(mean, form), bold=is_best, mark=marks))
            yield float(above.std(ddof=1)) if len(costs) > 1 else None
            yield from (len(costs), match.p_lead if match else None)
            yield "best" if is_best else "worse" if is_worse else ""


def _overall(analysis: Analysis, names: Sequence[str], name_model: bool) -> Iterator[list[Cell]]:
    ranking = analysis.rankings[0] if analysis.rankings else None
    if not ranking or not ranking.common or len(ranking.common[ranking.best]) == 1:
        return

    def row(title: str, cells: Mapping[str, Cell]) -> list[Cell]:
        head = Cell(title + f", {analysis.model}" * name_model)
        return [head, Cell(""), *(cells.get(name, Cell("")) for name in names)]

    top, ranks = ranking.standings[ranking.best], ranking.standings.items()
    yield row("Mean rank", {name: Cell(f"{rank:.2f}", bold=rank == top) for name, rank in ranks})
    yield row("p against the leader", {match.second: _p(match) for match in ranking.challenges})


def _p(match: Match) -> Cell:
    p = match.p_lead
    if math.isnan(p):
        return Cell("no test")
    # Rounding must not carry a value across the line.
    text = "< 0.001" if p < 0.001 else f"{p:.{4 if abs(p - ALPHA) < 0.001 else 2}g}"
    return Cell(text, mark=_WORSE * match.first_wins)


def _caption(
    analyses: Sequence[Analysis], samples: Sequence[Sample], rankings: Mapping[str, Ranking]
) -> Iterator[str]:
    searches = [sample for sample in samples if not sample.is_exact]
    if not searches:
        yield "The least total cost that the exact search found."
        return
    sizes = [len(sample) for sample in searches if not sample.is_lost] or [1]
    within = wording.within(sorted({budget for each in analyses for budget in each.budgets}))
    if max(sizes) == 1:
        yield f"Total cost{within}, of one run."
    else:
        yield f"Total cost{within}: mean ± standard deviation of {span(sizes)} runs."
    if rankings:
        yield "The lowest mean of a row, before rounding, is in bold."
    if tests := tests_of(rankings.values()):
        yield (
            f"{_WORSE} Significantly worse than that: p < {ALPHA:g}, two-sided, by "
            f"{tests}, with Holm's correction for the pairs within the row."
        )
    elif rankings:
        yield "No row allows a test."
    if any(sample.is_uncounted for sample in searches):
        yield f"{_UNCOUNTED} Some of its evaluations were not counted, so its leads are not tested."
    if any(sample.failed for sample in searches):
        yield "A failure is a loss."
    if any(sample.is_lost and not sample.failed for sample in searches):
        yield f"{NO_COST.cell.text} A run had no cost within the budget."
    if len(searches) < len(by_problem(samples)) * len(contestants(searches)):
        yield "A blank was not run."


def span(numbers: Sequence[float]) -> str:
    low, high = (f"{number:,.0f}" for number in (min(numbers), max(numbers)))
    return low if low == high else f"{low} to {high}"
