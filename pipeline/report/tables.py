"""The report's tables."""

from typing import Any

from pipeline.report import statistics
from pipeline.report.ranking import Contest
from pipeline.report.study import Sample
from pipeline.report.table_formats import Column, Table
from pipeline.tracking import names
from pipeline.tracking.runs import StoredRun

_PROBLEM, _CONTESTANT = Column("problem", "Problem"), Column("contestant", "Contestant")


def results(samples: list[Sample]) -> Table:
    columns = [
        _PROBLEM,
        _CONTESTANT,
        Column("replications", "Runs", "d"),
        Column("final_tc_min", "Min TC", ".2f"),
        Column("final_tc_max", "Max TC", ".2f"),
        Column("final_tc_mean", "Mean TC", ".2f"),
        Column("final_tc_mean_margin", "±", ".2f"),
        Column("optimal_tc", "Optimum", ".2f"),
        Column("gap_mean", "Gap", ".3%"),
        Column("success_rate", "Success", ".0%"),
        Column("success_rate_low", "from", ".0%"),
        Column("success_rate_high", "to", ".0%"),
        Column("convergence_iteration_mean", "Iteration", ".1f"),
        Column("convergence_iteration_mean_margin", "±", ".1f"),
        Column("cpu_time_mean", "CPU s", ".4f"),
    ]
    caption = (
        "Total cost (TC), the mean gap to the exact optimum, the share of runs that reach it, and "
        "the mean convergence iteration and CPU time. Intervals are 95%: Student's for means, and "
        "Wilson's for the success rate."
    )
    return Table("results", caption, columns, [_result(sample) for sample in samples])


def _result(sample: Sample) -> list[Any]:
    costs, success = sample["final_tc"], sample["success"]

    def with_margin(column: str) -> tuple[float, float]:
        low, high = statistics.mean_interval(sample[column])
        return sample[column].mean(), (high - low) / 2

    interval = (
        (None, None)
        if sample.is_exact
        else statistics.rate_interval(int(success.sum()), len(costs))
    )
    return [
        *(sample.problem, sample.contestant, len(costs), costs.min(), costs.max()),
        *(
            *with_margin("final_tc"),
            sample.optimum,
            sample["gap"].mean(),
            success.mean(),
            *interval,
        ),
        *(*with_margin("convergence_iteration"), sample["cpu_time"].mean()),
    ]


def effort(samples: list[Sample]) -> Table:
    columns = [
        _PROBLEM,
        _CONTESTANT,
        Column("evaluations_mean", "Evaluations a run", ",.0f"),
        Column("success_rate", "Success", ".0%"),
        Column("ert_evaluations", "ERT, evaluations", ",.0f"),
        Column("ert_seconds", "ERT, CPU s", ".5f"),
    ]
    rows = [
        [
            s.problem,
            s.contestant,
            s["evaluations"].mean(),
            s["success"].mean(),
            s.ert_evaluations,
            s.ert_seconds,
        ]
        for s in samples
    ]
    caption = (
        "Expected running time (ERT): the effort of all runs until they reach the optimum or end, "
        "divided by the number that reach it. It is inf where none does."
    )
    return Table("effort", caption, columns, rows)


def duels(contests: list[Contest]) -> Table:
    columns = [
        _PROBLEM,
        Column("measure", "Measure"),
        Column("first", "Ahead or level"),
        Column("second", "Other"),
        Column("p", "p", ".2g"),
        Column("p_holm", "p, Holm", ".2g"),
        Column("a12", "A12", ".2f"),
        Column("effect", "Effect"),
    ]
    rows = [
        [
            *(
                duel.first.problem,
                contest.measure.name,
                duel.first.contestant,
                duel.second.contestant,
            ),
            *(duel.p, duel.p_holm, duel.a12, statistics.effect_word(duel.a12)),
        ]
        for contest in contests
        for duel in contest.duels
    ]
    caption = (
        "Two-sided Mann-Whitney U tests, with Holm's correction for all pairs within a problem. "
        "A12 is the chance that a run of the first beats a run of the other. A single run has no p."
    )
    return Table("tests", caption, columns, rows)


def ranks(contests: list[Contest]) -> Table:
    columns = [
        Column("model", "Model"),
        Column("measure", "Measure"),
        _CONTESTANT,
        Column("mean_rank", "Mean rank", ".2f"),
        Column("behind_best", "Behind the best on", "d"),
        Column("ahead_of_best", "Ahead of it on", "d"),
        Column("p_holm", "p, Holm", ".2g"),
    ]
    rows = []
    for contest in (contest for contest in contests if len(contest.common) > 1):
        best = next(iter(contest.standings))
        versus = {match.second: match[2:] for match in contest.matches if match.first == best}
        head = contest.samples[0].params["model"], contest.measure.name
        rows += [
            [*head, name, rank, *versus.get(name, [None] * 3)]
            for name, rank in contest.standings.items()
        ]
    caption = (
        "Ranks within each problem, averaged over the problems, and sign tests against the best."
    )
    return Table("ranks", caption, columns, rows)


def failures(runs: list[StoredRun]) -> Table:
    rows = [[run.name, run.tags.get(names.ERROR, "")] for run in runs]
    caption = (
        "These points failed, and are in no figure or test. Run the sweep again to retry them."
    )
    return Table("failures", caption, [Column("point", "Point"), Column("error", "Error")], rows)
