"""A verdict in words: what the runs support, how far that reaches, and what more would take."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.report.measures import ALPHA
from pipeline.report.stats.analysis import FAINTEST_P, INSTANCES_LIKE_THESE, Verdict
from pipeline.report.stats.comparison import BY_INSTANCE
from pipeline.report.stats.ranking import COST, Ranking
from pipeline.report.study.samples import Sample, aim_of, mean_of
from pipeline.text import counted

_LEAP = (
    "A good start, or many rows in one call, can give such a curve. So can costs that a solver "
    "works out by a formula of its own: then no budget held it, and the comparison is not fair. "
    "Only its code can tell which it is."
)


class Statement(NamedTuple):
    headline: str
    paragraphs: Sequence[str] = ()


def listed(names: Sequence[str], most: int = 4) -> str:
    shown = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def per_cent(share: float, digits: int = 3) -> str:
    return f"{np.format_float_positional(100 * share, digits, fractional=False, trim='-')}%"


def within(budgets: Sequence[int]) -> str:
    """Return words to follow a measure, if runs were stopped at these budgets."""
    if not budgets:
        return ""
    least = f"{budgets[0]:,} to " * (len(budgets) > 1)
    return f" within {least}{counted(budgets[-1], 'evaluation')}"


def stated(verdict: Verdict, budgets: Sequence[int] = ()) -> Statement:
    ranking = verdict.ranking
    best, measure = ranking.best, ranking.measure.name + within(budgets)
    if verdict.is_unfair:
        return _unfair(verdict, measure)
    if verdict.significant:
        buts = [f"it failed on {failed_on(ranking, best)}"] * (best in ranking.failures)
        buts += [f"{listed(verdict.short)} had a smaller budget"] if verdict.short else []
        if signs := _signs_of_unseen_work(verdict):
            buts.append(f"it may do work that is not counted: {', and '.join(signs)}")
        headline = f"{best} is best on {measure}{', although ' * bool(buts)}{' and '.join(buts)}."
        said = [f"{_margin(verdict)} {_evidence(verdict)}", _reach(verdict)]
        return Statement(headline, said + [_LEAP] * verdict.leaps)
    level = verdict.level
    among = f" between {listed(level)}" if len(level) == 2 else f" among the best {len(level):,}"
    found = _tie(ranking) if verdict.is_tie else f"{_margin(verdict)} {_doubt(verdict)}"
    if verdict.beaten:
        found += f" But {best} is significantly better than {listed(verdict.beaten, 3)}."
        if len(level) > 2 and not verdict.is_tie:
            found += f" Level with it are {listed(level[1:])}."
    headline = f"No significant difference in {measure}{among * bool(verdict.beaten)}."
    if verdict.rests_on_failures:
        rival = verdict.closest.second
        headline = f"{best} leads on {measure}, and {rival} failed on {failed_on(ranking, rival)}."
    elif verdict.closest.p_holm < ALPHA:
        headline = f"No clear winner on {measure}."
    return Statement(headline, [found, _advice(verdict)])


def alone(samples: Sequence[Sample], budgets: Sequence[int] = ()) -> Statement:
    own = [sample for sample in samples if not sample.is_exact] or samples
    gap = np.concatenate([sample["gap"] for sample in own])
    missed = f" Its worst run is {per_cent(gap.max())} above it." * bool(gap.max() > 0)
    text = (
        f"{own[0].contestant} finds {aim_of(own)} in {(gap <= 0).sum():,} of "
        f"{counted(len(gap), 'run')} on {counted(len(own), 'problem')}{within(budgets)}.{missed}"
    )
    return Statement("There is one contestant, so nothing to rank.", [text])


NOTHING_IN_COMMON = Statement(
    "No problem was finished by every contestant, so there is no overall ranking.",
    ["Run them all on the same problems. The tests below compare them problem by problem."],
)


def _p(p: float) -> str:
    # Rounding must not carry a value across the line.
    return "p < 0.001" if p < 0.001 else f"p = {p:.{4 if abs(p - ALPHA) < 0.001 else 2}g}"


def failed_on(ranking: Ranking, name: str) -> str:
    count, total = ranking.failures.get(name, 0), len(ranking.common[name])
    return "the problem" if total == 1 else f"{count:,} of the {total:,} problems"


def _signs_of_unseen_work(verdict: Verdict) -> list[str]:
    signs = []
    if verdict.leaps:
        signs.append("in most runs it starts far ahead, or closes most of its gap in one step")
    if pace := verdict.suspect_pace:
        signs.append(
            f"an evaluation takes it {round(pace, -2):,.0f} times as much CPU time as it takes "
            f"{verdict.closest.second}"
        )
    return signs


def _unfair(verdict: Verdict, measure: str) -> Statement:
    best, rival, *_ = verdict.closest
    if best in verdict.ranking.uncounted:
        why = f"{best} leads, but its work was not counted"
        cure = (
            f"{best} found its plans by other means than evaluations, so no budget held it. "
            "Cost each candidate with the objective or with objective.problem.cost."
        )
    else:
        why = f"{rival} has no cost by then"
        cure = "Sweep all with one max_evaluations, or choose a budget with --budget N."
    return Statement(f"No fair comparison on {measure}: {why}.", [_margin(verdict), cure])


def _tie(ranking: Ranking) -> str:
    everyone = len(ranking.tied) == len(ranking.contestants) > 2
    who = f"All {len(ranking.tied):,} contestants" if everyone else listed(ranking.tied)
    perfect = ranking.measure is COST and mean_of(ranking.common[ranking.best], "success") == 1
    finds = f"every one of their runs finds {aim_of(ranking.samples)}"
    how = finds if perfect else "their runs all come out alike"
    return f"{who} tie on {ranking.measure.name}: {how}."


def _margin(verdict: Verdict) -> str:
    ranking, (best, rival, *_) = verdict.ranking, verdict.closest
    own, other = ranking.scores[best], ranking.scores[rival]
    has_cost = ~np.array([[s.is_lost for s in ranking.common[n]] for n in (best, rival)]).any(0)
    if not has_cost.any():
        return f"On no problem do both {best} and {rival} have a cost."
    versus = f"for {'its closest rival, ' * (len(ranking.contestants) > 2)}{rival}"
    lead = f"On average {best}"
    if len(own) > 1:
        lead = (
            f"Of the {len(own):,} problems, {best} is ahead of {rival} on {(own < other).sum():,} "
            f"and behind on {(own > other).sum():,}. "
        ) + ("On average it" if has_cost.all() else "Where both have a cost, on average it")
        versus = "for its closest rival" if len(ranking.contestants) > 2 else versus
    aim, own, other = aim_of(ranking.samples), own[has_cost], other[has_cost]
    if ranking.measure is not COST:
        return (
            f"{lead} needs {own.mean():,.0f} evaluations to reach {aim}, against "
            f"{other.mean():,.0f} {versus}."
        )
    digits = 3 if per_cent(own.mean()) != per_cent(other.mean()) else 5
    text = (
        f"{lead} ends {per_cent(own.mean(), digits)} above {aim}, against "
        f"{per_cent(other.mean(), digits)} {versus}."
    )
    rates = [per_cent(mean_of(ranking.common[name], "success")) for name in (best, rival)]
    if rates == ["0%", "0%"]:
        return f"{text} Neither ever finds {aim}."
    return f"{text} It finds {aim} in {rates[0]} of its runs, against {rates[1]}."


def _grounds(verdict: Verdict) -> str:
    found = verdict.closest.comparison
    by_instance = found.test == BY_INSTANCE
    units = counted(
        *((found.instances, "instance") if by_instance else (found.streams, "replication"))
    )
    return f"{_p(verdict.closest.p_lead)}, from {units}"


def _evidence(verdict: Verdict) -> str:
    rivals = len(verdict.beaten)
    rest = {1: "", 2: ", and so is its lead over the third"}.get(
        rivals, f", and so is its lead over each of the other {rivals - 1:,}"
    )
    return f"That lead is significant ({_grounds(verdict)}){rest}."


def _doubt(verdict: Verdict) -> str:
    match = verdict.closest
    if math.isnan(match.p_holm):
        return "One run of each is too few to tell that from chance."
    if verdict.rests_on_failures and not match.p_holm < ALPHA:
        return f"The lead is not significant ({_grounds(verdict)}): a point can fail by bad luck."
    if match.p_holm < ALPHA:
        return (
            f"But run against run, {match.second} is usually the better ({_p(match.p_holm)}): "
            "it loses by its few bad runs."
        )
    return f"Chance alone could give such a result ({_grounds(verdict)})."


def _reach(verdict: Verdict) -> str:
    instances, least = verdict.closest.comparison.instances, verdict.least_instances
    if verdict.extends_to == INSTANCES_LIKE_THESE:
        return (
            f"The lead is steady enough across the {instances:,} instances to expect it on other "
            "instances like them."
        )
    here = "this one instance" if instances == 1 else f"these {instances:,} instances"
    if instances < least:
        why = f"A claim about others takes at least {least}, such as by sweeping instance_seed."
    else:
        why = "Whether it holds for others like them takes more instances or replications to show."
    return f"This holds for {here}, with the settings that were run. {why}"


def _advice(verdict: Verdict) -> str:
    ranking, match, needed = verdict.ranking, verdict.closest, verdict.replications_needed
    found = match.comparison
    if verdict.rests_on_failures and needed is None:
        return f"Mend {match.second}, or raise its timeout, and sweep again."
    if found.test == BY_INSTANCE:
        return (
            "These two use no random numbers, so only more instances are more evidence. It takes "
            f"at least {verdict.least_instances}."
        )
    if needed is None:
        return "To tell them apart by that, try larger instances or a smaller max_evaluations."
    if match.p_holm < ALPHA:
        return "Choose by what matters more to you: the usual run, or the worst one."
    parts = []
    if verdict.is_out_of_reach:
        parts.append(
            f"With {counted(found.streams, 'replication')}, not even the clearest lead can reach "
            f"the 5% level: this comparison takes at least {verdict.least_replications}."
        )
    if found.first_is_ahead and found.p < FAINTEST_P:
        parts.append(
            f"If the lead is real and as large as it looks, about {needed:,} replications would "
            "show it."
        )
    elif not (verdict.is_out_of_reach or verdict.is_tie):
        parts.append(
            "The two may well be equally good. Finding a difference this faint would take "
            f"{needed:,} replications or more."
        )
    if sum(map(len, ranking.common[ranking.best])) > found.streams:
        parts.append(
            "Problems run with one seed share their random numbers, so adding problems does not "
            "replace replications."
        )
    return " ".join(parts)
