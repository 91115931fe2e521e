"""The outcome in words: which is best, by how much, and whether that is significant."""

import numpy as np

from pipeline.report import statistics
from pipeline.report.ranking import COST, SPEED, Contest
from pipeline.report.study import Sample, by_contestant
from pipeline.text import counted


def conclude(samples: list[Sample], contests: list[Contest]) -> list[str]:
    """Return paragraphs for the samples of one model. The first is the verdict."""
    if not contests:
        return [_alone(samples)]
    if not contests[0].common:
        return [
            "No problem was finished by every contestant, so there is no overall ranking. "
            "The tests below compare them problem by problem."
        ]
    verdicts = [_verdict(contest) for contest in contests]
    left_out = len({sample.problem for sample in contests[0].samples}) - len(contests[0].common)
    note = f"The ranking leaves out {counted(left_out, 'problem')} that not everyone finished."
    return [" ".join(verdicts), *_budget_note(contests[0]), *[note] * bool(left_out)]


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3g}"


def _listed(names: list[str]) -> str:
    shown = names if len(names) <= 4 else [*names[:3], f"{len(names) - 3} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def _alone(samples: list[Sample]) -> str:
    own = [sample for sample in samples if not sample.is_exact] or samples
    gap = np.concatenate([sample["gap"] for sample in own])
    missed = f" Its worst run is {gap.max():.3%} above it." if gap.max() > 0 else ""
    return (
        f"There is one contestant, so nothing to rank. {own[0].contestant} finds the optimum in "
        f"{(gap <= 0).sum():,} of {counted(len(gap), 'run')} on {counted(len(own), 'problem')}."
        f"{missed}"
    )


def _verdict(contest: Contest) -> str:
    leaders, measure = contest.leaders, contest.measure.name
    if len(leaders) == 1:
        return (_one_problem if len(contest.common) == 1 else _several_problems)(contest)
    everyone = len(leaders) == len(contest.contestants) > 2
    who = f"All {len(leaders)} contestants" if everyone else _listed(leaders)
    rows = contest.common.values()
    perfect = contest.measure is COST and all(
        row[name]["success"].all() for row in rows for name in leaders
    )
    return f"{who} tie on {measure}" + (
        ": every one of their runs finds the optimum." if perfect else "."
    )


def _one_problem(contest: Contest) -> str:
    [samples] = contest.common.values()
    best, second = (samples[name] for name in list(contest.standings)[:2])
    if contest.measure is SPEED:
        margin = (
            f"{best.contestant} gets there soonest: it expects to need {best.ert_evaluations:,.0f} "
            f"evaluations, against {second.ert_evaluations:,.0f} for the next, {second.contestant}."
        )
    else:
        mean, lead = best["final_tc"].mean(), second["final_tc"].mean() - best["final_tc"].mean()
        margin = (
            f"{best.contestant} is best. Its mean cost of {mean:,.2f} is {lead:,.4g} "
            f"({lead / (abs(mean) or 1):.3%}) below that of the next, {second.contestant}, and it "
            f"finds the optimum in {best['success'].mean():.0%} of its runs against "
            f"{second['success'].mean():.0%}."
        )
    duels = [duel for duel in contest.duels if duel.first is best]
    closest = next(duel for duel in duels if duel.second is second)
    if np.isnan(closest.p):
        return f"{margin} One replication is too few to tell whether that is significant."
    beaten = sum(duel.first_wins for duel in duels)
    others = ""
    if len(duels) > 1:
        others = f" It is significantly better than {beaten} of the {len(duels)} others."
    return (
        f"{margin} That difference is {'' if closest.first_wins else 'not '}significant "
        f"(Mann-Whitney with Holm's correction, {p_text(closest.p_holm)}; A12 = {closest.a12:.2f}, "
        f"a {statistics.effect_word(closest.a12)} effect).{others}"
    )


def _several_problems(contest: Contest) -> str:
    (best, rank), (second, next_rank) = list(contest.standings.items())[:2]
    match, rows = contest.matches[0], contest.common.values()
    if contest.measure is SPEED:
        ratios = [row[second].ert_evaluations / max(row[best].ert_evaluations, 1) for row in rows]
        margin = f"The latter typically needs {np.nanmedian(ratios):.3g} times as many evaluations."
    else:
        own, other = (
            100 * np.mean([row[name]["gap"].mean() for row in rows]) for name in (best, second)
        )
        margin = f"On average it ends {own:.3g}% above the optimum, against {other:.3g}%."
    clear = sum(
        duel.first_wins and (duel.first.contestant, duel.second.contestant) == (best, second)
        for duel in contest.duels
        if duel.first.problem in contest.common
    )
    significant = match.p_holm < statistics.ALPHA and match.wins > match.losses
    text = (
        f"{best} is best on {contest.measure.name} over {len(rows)} problems, with a mean rank of "
        f"{rank:.2f} against {next_rank:.2f} for the next, {second}. {margin} It is ahead on "
        f"{counted(match.wins, 'problem')} ({clear} of them significantly) and behind on "
        f"{match.losses}. Across problems that lead is {'' if significant else 'not '}significant "
        f"(sign test with Holm's correction, {p_text(match.p_holm)})."
    )
    if overall := statistics.friedman(contest.ranks):
        text += f" Friedman's test of all contestants gives {p_text(overall.p)}"
        text += f" (Kendall's W = {overall.kendalls_w:.2f})."
    return text


def _budget_note(contest: Contest) -> list[str]:
    """Say so if the contestants did not have the same number of evaluations."""
    common = [sample for row in contest.common.values() for sample in row.values()]
    spent = {
        name: np.mean([s["evaluations"].mean() for s in own])
        for name, own in by_contestant(common).items()
    }
    most, least = max(spent, key=spent.__getitem__), min(spent, key=spent.__getitem__)
    if not 0 < spent[least] * 1.1 < spent[most]:
        return []
    text = (
        f"The budgets are not equal: {most} spent {spent[most] / spent[least]:.3g} times as many "
        f"evaluations as {least}."
    )
    if any(sample["success"].any() for sample in common):
        leaders = _listed(Contest(common, SPEED).leaders)
        text += f" By expected evaluations to the optimum, the lead goes to {leaders}."
    return [f"{text} Sweep with max_evaluations=N to give all the same budget."]
