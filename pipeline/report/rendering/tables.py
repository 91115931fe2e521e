"""The report's tables."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pipeline.report import measures
from pipeline.report.rendering.formats.content import Cell, Column, Shown, Table
from pipeline.report.rendering.wording import per_cent
from pipeline.report.stats.analysis import Analysis
from pipeline.report.stats.effects import CPU, EFFORT, GAP, ITERATION, SUCCESS, TOTAL_COST
from pipeline.report.study.samples import Sample, Study, aim_of, all_proven, mean_of
from pipeline.tracking import names

NO_COST = Shown(None, Cell("\N{EN DASH}"))
_PROBLEM = Column("problem", "Problem", is_key=True)
_CONTESTANT = Column("contestant", "Contestant", is_key=True)
_MEASURE = Column("measure", "Measure", is_key=True)
_PRINTED_TARGETS = (1.0, 0.1, 0.01, 0.001, 0.0001)


def results(samples: Sequence[Sample]) -> Table:
    columns = [
        _PROBLEM,
        _CONTESTANT,
        Column("replications", "Runs", "d"),
        Column("final_tc_min", "Min TC", ".2f"),
        Column("final_tc_max", "Max TC", ".2f"),
        Column("final_tc_mean", "Mean TC", ".2f"),
        Column("final_tc_mean_margin", "±", ".2f", note="± "),
        reference_column(samples, ".2f"),
        Column("gap_mean", "Gap", ".3%"),
        Column("success_rate", "Success", ".0%"),
        Column("success_rate_low", "from", ".0%", note=" "),
        Column("success_rate_high", "to", ".0%", note=" to "),
        Column("convergence_iteration_mean", "Iteration", ".1f"),
        Column("convergence_iteration_mean_margin", "±", ".1f", note="± "),
        Column("cpu_time_mean", "CPU s", ".4f"),
    ]
    caption = (
        f"Total cost (TC), the mean gap to {aim_of(samples)}, the share of runs that reach it, and "
        "the mean convergence iteration and CPU time. Intervals are 95%: Student's for means, and "
        "Wilson's for the success rate."
    )
    return Table("results", caption, columns, [list(_result(sample)) for sample in samples])


def reference_column(samples: Sequence[Sample], form: str) -> Column:
    titles = ("optimal_tc", "Optimum") if all_proven(samples) else ("best_known_tc", "Best known")
    return Column(*titles, form)


def _result(sample: Sample) -> Iterator[Any]:
    costs, success = sample["final_tc"], sample["success"]
    iterations = sample["convergence_iteration"]
    yield from (sample.problem, sample.setting, len(costs), costs.min(), costs.max())
    yield from (costs.mean(), measures.mean_margin(costs), sample.best_known)
    yield from (sample["gap"].mean(), success.mean())
    if sample.is_deterministic:
        yield from (None, None)
    else:
        yield from measures.rate_interval(int(success.sum()), len(costs))
    yield from (iterations.mean(), measures.mean_margin(iterations), sample["cpu_time"].mean())


def effort(analyses: Sequence[Analysis]) -> Table:
    targets = analyses[0].targets[:-1]
    columns = [
        _PROBLEM,
        _CONTESTANT,
        Column("evaluations_mean", "Evaluations a run", ",.0f"),
        Column("success_rate", "Success", ".0%"),
        Column("ert_evaluations", "ERT, evaluations", ",.0f"),
        Column("ert_seconds", "ERT, CPU s", ".5f"),
        *(
            Column(f"ert_evaluations_{t:g}", f"ERT to {per_cent(t)}", ",.0f", t in _PRINTED_TARGETS)
            for t in reversed(targets)
        ),
    ]

    def row(analysis: Analysis, sample: Sample) -> Iterator[Any]:
        spent = sample["evaluations"]
        yield from (sample.problem, sample.setting, spent.mean(), sample["success"].mean())
        yield from (sample.ert_evaluations, sample.ert_seconds)
        hits = analysis.progress(sample).hits[-2::-1]
        yield from measures.expected_running_time(hits, spent).tolist()

    rows = [list(row(analysis, sample)) for analysis in analyses for sample in analysis.samples]
    caption = (
        f"Expected running time (ERT) to {aim_of(analyses[0].study.samples)}, and in evaluations "
        "to looser gaps. It is inf where no run gets there. The CSV has every target."
    )
    return Table("effort", caption, columns, rows)


def ranks(analyses: Sequence[Analysis]) -> Table:
    several_instances = any(sample.instance for sample in analyses[0].study.samples)
    columns = [
        _model(analyses),
        _MEASURE,
        _CONTESTANT,
        Column("mean_rank", "Mean rank", ".2f"),
        Column("behind_best", "Behind the best on", "d"),
        Column("ahead_of_best", "Ahead of it on", "d"),
        Column("p_holm", "p, Holm", ".2g"),
        Column("p_new_instances", "p for new instances", ".2g", several_instances),
        Column("gap_mean", "Gap", ".3%"),
        Column("success_rate", "Success", ".0%"),
        Column("test", "Test", in_print=False),
        Column("failed", "Failed on", "d", any(s.failed for a in analyses for s in a.judged)),
    ]
    rows = []
    for analysis in analyses:
        for ranking in (ranking for ranking in analysis.telling if ranking.common):
            best = ranking.scores[ranking.best]
            matches = [None, *ranking.challenges]
            for (name, rank), match in zip(ranking.standings.items(), matches, strict=True):
                own, samples = ranking.scores[name], ranking.common[name]
                tally = int((own > best).sum()), int((own < best).sum())
                versus = (*tally, match.p_holm, match.p_new_instances) if match else [None] * 4
                gap = mean_of(samples, "gap")
                means = gap if gap < np.inf else NO_COST, mean_of(samples, "success")
                head = analysis.model, ranking.measure.name, name, rank
                test = match.comparison.test if match else ""
                rows.append([*head, *versus, *means, test, ranking.failures.get(name, 0)])
    caption = (
        "Ranks within each problem, averaged over the problems, and two-sided tests against "
        "the best. A replication counts once, however many problems it was run on."
    )
    return Table("ranks", caption, columns, rows)


def tests(analyses: Sequence[Analysis]) -> Table:
    columns = [
        _PROBLEM,
        _MEASURE,
        Column("first", "Ahead or level", is_key=True),
        Column("second", "Other", is_key=True),
        Column("p", "p", ".2g"),
        Column("p_holm", "p, Holm", ".2g"),
        Column("a12", "A12", ".2f"),
        Column("effect", "Effect"),
        Column("test", "Test"),
    ]
    rows = [
        [
            *(problem, ranking.measure.name, first, second, found.p, p_holm),
            *(found.a12, measures.effect_word(found.a12), found.test),
        ]
        for analysis in analyses
        for overall in analysis.telling
        for problem, ranking in overall.by_problem().items()
        if len(ranking.contestants) > 1
        for first, second, found, p_holm, _ in ranking.matches
    ]
    caption = (
        "Two-sided tests on each problem by itself, corrected for the pairs within it only. Among "
        "many problems some will pass by chance, and since they share their random numbers they "
        "do not confirm one another. A12 is the chance that a run of the first beats a run of the "
        "other. A single run has no p."
    )
    return Table("tests", caption, columns, rows)


def variation(analyses: Sequence[Analysis]) -> Table:
    varying = {outcome for analysis in analyses for outcome in analysis.design.outcomes}
    outcomes = [o for o in (GAP, SUCCESS, EFFORT, ITERATION, TOTAL_COST, CPU) if o in varying]
    columns = [_model(analyses), Column("axis", "Source", is_key=True)]
    columns += [Column(o.column, o.heading, ".1%") for o in outcomes]
    rows = []
    for analysis in (analysis for analysis in analyses if analysis.design.outcomes):
        design = analysis.design
        for name in design.sources:
            shares = [design.shares(o)[name] if o in design.outcomes else None for o in outcomes]
            rows.append([analysis.model, name, *shares])
    caption = (
        "Each axis' share of the variation. Unexplained is what cannot be told from chance or "
        "from a poor fit."
    )
    designs = [analysis.design for analysis in analyses]
    margins = {o: max(d.margin(o) or 0 for d in designs if o in d.outcomes) for o in outcomes}
    if wide := [f"{100 * m:.0f} for the {o.name}" for o, m in margins.items() if m >= 0.005]:
        caption += f" The points by which a sampled axis' share may be off: {', '.join(wide)}."
    return Table("variation", caption, columns, rows)


def main_effects(analyses: Sequence[Analysis]) -> Table:
    forms = {TOTAL_COST: ".2f", GAP: ".3%", SUCCESS: ".0%", ITERATION: ".1f", CPU: ".4f"}
    columns = [_model(analyses), Column("axis", "Axis", is_key=True)]
    columns.append(Column("value", "Value", is_key=True))
    columns.append(Column("points", "Points", "d"))
    columns += [Column(o.column, o.heading, f) for o, f in forms.items()]
    rows = []
    for analysis in analyses:
        means = np.array([analysis.design.means(o) / o.factor for o in forms])
        for axis in analysis.design.axes:
            for level, label in enumerate(axis.labels):
                own = means[:, axis.level == level]
                rows.append([analysis.model, axis.name, label, own.shape[1], *own.mean(axis=1)])
    caption = "The means at each value of each axis, over all other axes."
    return Table("main-effects", caption, columns, rows)


def failures(study: Study) -> Table:
    rows = [
        [
            run.name,
            run.tags.get(names.ERROR, ""),
            study.notation.text("solver", run.params["solver"]),
        ]
        for run in study.failed
    ]
    caption = (
        "These points failed. Each counts as a loss in the ranks and tests, and is in no figure. "
        "Run the sweep again to retry them."
    )
    columns = [
        Column("point", "Point", is_key=True),
        Column("error", "Error"),
        Column("solver", "Solver"),
    ]
    return Table("failures", caption, columns, rows)


def _model(analyses: Sequence[Analysis]) -> Column:
    return Column("model", "Model", in_print=len(analyses) > 1, is_key=True)
