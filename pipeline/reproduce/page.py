"""The reproduction as a page: verdicts, the equal-budget comparison, Fig. 5, and every figure."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from jrd.model.cost import MODELS
from pipeline.report.rendering.figures import effort
from pipeline.report.rendering.formats.content import Column, Section, Table
from pipeline.report.rendering.formats.folder import PAGE, write_files
from pipeline.report.rendering.formats.page import render
from pipeline.report.stats.analysis import Verdict as Outcome
from pipeline.report.stats.analysis import analyses
from pipeline.report.stats.ranking import COST, SPEED, Ranking
from pipeline.report.study.experiments import read_experiments
from pipeline.report.study.samples import Sample, Study, by_problem
from pipeline.reproduce import verdicts
from pipeline.reproduce.comparison import Pair, compare
from pipeline.reproduce.experiments import BUDGETS, PRESETS, Programme
from pipeline.reproduce.verdicts import DIFFERS, MATCHES, SAME_TREND, Verdict
from pipeline.text import PUBLISHED_NOTE, aligned

_HYBRID = "hde_sa"


def write_reproduction(
    programme: Programme, tracking_uri: str | None, folder: Path
) -> tuple[Path, list[str]]:
    """Return the page's path, and its verdicts as lines for the terminal."""

    def study(experiment: str) -> Study:
        return Study(read_experiments([experiment], tracking_uri))

    presets = {preset: study(programme.experiment(preset)) for preset in set(PRESETS.values())}
    studies = {table: presets[preset] for table, preset in PRESETS.items()}
    budgets = {spender: study(programme.budget_experiment(spender)) for spender in BUDGETS}
    pairs = compare(studies)
    judged = [*verdicts.judge(pairs), _figure_5(studies[4].entered)]
    summary = [
        _tally(judged),
        *(_budget_outcome(spender, own.judged) for spender, own in budgets.items()),
    ]

    [table4] = analyses(studies[4])
    fig5 = [*effort.by_generation(table4), *effort.by_evaluations(table4)]
    sections = [
        Section(
            "Summary", [*summary, PUBLISHED_NOTE.format(standard="model=standard")], is_verdict=True
        ),
        Section("Verdicts", [verdicts.RULES], tables=[_verdict_table(judged)]),
        Section("At an equal budget", tables=[_budget_table(budgets)]),
        Section("Fig. 5", charts=[chart._replace(name=f"{chart.name}-fig5") for chart in fig5]),
        *(Section(f"Table {table}", tables=[_pair_table(table, pairs)]) for table in PRESETS),
    ]
    subtitle = "Zeng, Peng, Zhang and Wang (2016), run again."
    subtitle += (
        " Quick mode: few replications and small instances, so chance moves the verdicts."
        * programme.quick
    )
    write_files(folder, render("The paper beside our runs", subtitle, sections))
    rows = [["", "figure", "published", "Eq. (1)", "why"], *judged]
    return folder / PAGE, [*aligned(rows, left=5), "", *summary]


def _tally(judged: Sequence[Verdict]) -> str:
    def counts(outcomes: list[str]) -> str:
        match, trend, differ = map(outcomes.count, (MATCHES, SAME_TREND, DIFFERS))
        return f"{match} match, {trend} show the same trend and {differ} differ"

    return (
        f"Of {len(judged)} groups of printed figures, under the published model "
        f"{counts([v.published for v in judged])}. "
        f"Under Eq. (1), {counts([v.standard for v in judged])}."
    )


def _figure_5(samples: Sequence[Sample]) -> Verdict:
    """The figure's claim is that HDE-SA converges in the fewest generations."""
    means = {
        sample.contestant: math.inf if sample.failed else sample["convergence_iteration"].mean()
        for sample in samples
    }
    outcome = SAME_TREND if min(means, key=means.__getitem__) == _HYBRID else DIFFERS
    why = (
        "Mean iterations: " + ", ".join(f"{name} {mean:.1f}" for name, mean in means.items()) + "."
    )
    why += " The paper does not give its GA's operators." * (outcome == DIFFERS)
    return Verdict("Fig. 5", "hde_sa converges first", outcome, outcome, why)


def _winner(samples: list[Sample]) -> str:
    """Name the solver that is significantly ahead of every other, on cost or else on speed."""
    lost = [f" ({sample.params['solver']} failed)" for sample in samples if sample.failed]
    samples = [sample for sample in samples if not sample.failed]
    if len(samples) == 1:
        return f"{samples[0].params['solver']} alone finishes"
    family = 2 * math.comb(len(samples), 2)  # each pair may be tested on both measures
    for measure in (COST, SPEED):
        outcome = Outcome(Ranking(samples, measure, family))
        samples = [outcome.ranking.common[name][0] for name in outcome.level]
        if outcome.significant:
            return f"{samples[0].params['solver']} wins on {measure.name}{''.join(lost)}"
    return f"there is no clear winner{''.join(lost)}"


def _budget_outcome(spender: str, samples: list[Sample]) -> str:
    sizes: dict[str, list[str]] = {}
    for own in by_problem(samples).values():
        sizes.setdefault(_winner(own), []).append(own[0].params["n"])
    wins = sum(len(n) for winner, n in sizes.items() if winner.startswith(f"{_HYBRID} wins"))
    outcomes = "; ".join(f"{winner} at n = {', '.join(n)}" for winner, n in sizes.items())
    return (
        f"When every solver gets {spender}'s evaluations, HDE-SA wins on {wins} of "
        f"{sum(map(len, sizes.values()))} instances: {outcomes}."
    )


def _verdict_table(judged: Sequence[Verdict]) -> Table:
    titles = ("Source", "Figure", "Under published", "Under Eq. (1)", "Why, under published")
    columns = [
        Column(key, title, is_key=title in titles[:2])
        for key, title in zip(Verdict._fields, titles, strict=True)
    ]
    return Table("verdicts", "One verdict for each group of printed figures.", columns, judged)


def _budget_table(budgets: Mapping[str, Study]) -> Table:
    columns = [
        Column("budget_of", "Budget of", is_key=True),
        Column("n", "n", "d", is_key=True),
        Column("max_evaluations", "Evaluations", ",d"),
        Column("solver", "Solver", is_key=True),
        Column("success_rate", "Success", ".0%"),
        Column("gap_mean", "Gap", ".3%"),
        Column("ert_evaluations", "ERT, evaluations", ",.0f"),
        Column("cpu_time_mean", "CPU s", ".4f"),
    ]
    rows = [
        [
            *(spender, int(s.params["n"]), int(s.params["max_evaluations"]), s.params["solver"]),
            *(s["success"].mean(), s["gap"].mean(), s.ert_evaluations, s["cpu_time"].mean()),
        ]
        for spender, study in budgets.items()
        for s in study.samples
    ]
    caption = "Every solver with the evaluations that DE, and then HDE-SA, spends in the paper."
    return Table("equal-budget", caption, columns, rows)


def _pair_table(table: int, pairs: Sequence[Pair]) -> Table:
    columns = [
        *(Column(key, key.capitalize(), is_key=True) for key in ("setting", "solver", "figure")),
        Column("printed", "Printed", ".7g"),
        Column("published", "Ours, published", ".7g"),
        Column("standard", "Ours, Eq. (1)", ".7g"),
        Column("agrees", "Agrees, published"),
    ]
    rows = [list(_pair_row(pair)) for pair in pairs if pair.table == table]
    return Table(f"table{table}", f"Each figure of the paper's Table {table}.", columns, rows)


def _pair_row(pair: Pair) -> Iterator[Any]:
    yield from (pair.setting, pair.solver, pair.figure, pair.printed)
    for model in reversed(MODELS):
        value = pair.ours[model].value
        yield value if isinstance(value, str) else round(value, 4)
    yield {True: "yes", False: "no", None: ""}[verdicts.agrees(pair, "published")]
