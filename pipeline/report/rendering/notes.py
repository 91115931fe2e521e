"""What the page says beside a verdict: what it allowed for, and which axes matter."""

from collections.abc import Sequence

from pipeline.report.rendering.wording import failed_on, listed
from pipeline.report.stats.analysis import Analysis
from pipeline.report.stats.effects import (
    CHANCE,
    CPU,
    INTERACTIONS,
    TOTAL_COST,
    UNEXPLAINED,
    Design,
    Outcome,
)
from pipeline.report.study.samples import Sample, by_contestant, by_problem, mean_of
from pipeline.text import UNPROVEN_NOTE, counted
from pipeline.tracking import names as tags

_MATTERS = 0.02  # the least share of the variation that the text mentions


def after_conclusions(analysis: Analysis) -> list[str]:
    """Return the paragraphs that follow the conclusions."""
    axes = [] if analysis.verdicts else which_axes_matter(analysis.design)[:-1]
    return [*caveats(analysis), *axes, *_unproven(analysis.samples), *_covered(analysis.samples)]


def caveats(analysis: Analysis) -> list[str]:
    """Return what the verdict on cost has allowed for, and what it leaves out."""
    notes = []
    if unjudged := analysis.study.unjudged(analysis.model):
        notes.append(
            f"Not judged, for want of a rival's result: {counted(unjudged, 'failed point')}."
        )
    if not analysis.verdicts:
        return notes
    ranking = analysis.rankings[0]
    if left_out := len({s.problem for s in ranking.samples}) - len(ranking.common[ranking.best]):
        notes.append(
            f"The ranking leaves out {counted(left_out, 'problem')} that not everyone finished."
        )
    if failures := [f"{name} failed on {failed_on(ranking, name)}" for name in ranking.failures]:
        notes.append(f"A failure counts as a loss: {listed(failures)}.")
    if ranking.late and ranking.is_budget_asked:
        notes.append(f"A run with no cost by then counts as a loss, as for {listed(ranking.late)}.")
    if uncounted := [name for name in ranking.uncounted if name != ranking.best]:
        notes.append(f"The work of {listed(uncounted)} was not all counted as evaluations.")
    return notes + _spending(analysis)


def _spending(analysis: Analysis) -> list[str]:
    ranking, whole = analysis.rankings[0], analysis.to_the_end
    known = {name: own for name, own in whole.common.items() if name not in ranking.uncounted}
    problems = zip(*known.values(), strict=True)
    finished = by_contestant(s for own in problems if not any(s.failed for s in own) for s in own)
    spent = {name: mean_of(own, "evaluations") for name, own in finished.items()}
    text = ""
    if spent:
        most, least = max(spent, key=spent.__getitem__), min(spent, key=spent.__getitem__)
        if spent[least] * 1.1 < spent[most]:
            text = f"{most} spent {_more(spent[most] / spent[least])} {least}."
    if not analysis.budgets:
        is_news = text and len(ranking.tied) < len(ranking.contestants)
        return [f"{text} A solver that stops early keeps its last cost."] if is_news else []
    how = "all are judged" if ranking.is_budget_asked else "each problem is judged"
    at = "the budget that was asked for" if ranking.is_budget_asked else "its smallest budget"
    text = f"The budgets are not equal: {text} So {how}" if text else how.capitalize()
    text += f" at {at}, from the runs' curves."
    if whole.best != ranking.best and ranking.best not in whole.tied:
        text += f" With all that each one spent, {whole.best} would lead."
    return [
        f"{text} A solver that paces itself by its budget may do better in a sweep with that "
        "max_evaluations."
    ]


def _unproven(samples: Sequence[Sample]) -> list[str]:
    """Say so, and why, if there are problems whose gaps are against the best known cost."""
    if not (lacking := [sample for sample in samples if not sample.proven]):
        return []
    count, total = len(by_problem(lacking)), len(by_problem(samples))
    where = "this problem" if total == 1 else f"{count:,} of the {total:,} problems"
    given = (point.run.tags.get(tags.UNPROVEN) for sample in lacking for point in sample.points)
    reasons = sorted({reason or "the exact search ran out of time" for reason in given})
    return [f"{UNPROVEN_NOTE.format(where=where)} That is because {'; or '.join(reasons[:3])}."]


def _covered(samples: Sequence[Sample]) -> list[str]:
    """Say among which plans a model's optima are proven."""
    points = (point for sample in samples if sample.proven for point in sample.points)
    if not (scopes := sorted({point.run.tags.get(tags.COVERS, "") for point in points} - {""})):
        return []
    if len(scopes) == 1:
        return [f"The proof of each optimum covers the {scopes[0]}."]
    return [
        f"The proof of each optimum covers certain caps and cycles, such as the {scopes[0]}. "
        f"The tag {tags.COVERS} of each run has its own."
    ]


def _more(ratio: float) -> str:
    if ratio < 2:
        return f"{ratio - 1:.0%} more evaluations than"
    return f"{ratio:{',.0f' if ratio >= 100 else '.3g'}} times as many evaluations as"


def which_axes_matter(design: Design) -> list[str]:
    """Return paragraphs: the largest shares, and what the design cannot tell apart."""
    outcomes = [o for o in design.outcomes if o is design.outcomes[0] or o is TOTAL_COST]
    if not outcomes:
        return []
    notes = [
        f"{listed(axis.keys)} move together, so their effects cannot be told apart."
        for axis in design.axes
        if len(axis.keys) > 1
    ]
    if binned := [axis.name for axis in design.axes if axis.is_binned]:
        notes.append(f"In the means, the many values of {listed(binned, 8)} are taken in ranges.")
    if not design.is_balanced:
        notes.append(
            "The points are no full grid, so the axes are partly confounded: the means along one "
            "carry some of the others' effects, and a share that two could claim goes to neither."
        )
    if not design.knows_chance(outcomes[0]) and outcomes[0] is not CPU:
        notes.append("With one replication, chance can give any axis a share.")
    notes.append(
        "The shares and means describe these runs, and are not tests: with few replications, luck "
        "alone can make a setting look better."
    )
    return [*(_largest_shares(design, outcome) for outcome in outcomes), " ".join(notes)]


def _largest_shares(design: Design, outcome: Outcome) -> str:
    shares = design.shares(outcome)
    names = [axis.name for axis in design.by_share(outcome)]
    large = [f"{name} {shares[name]:.0%}" for name in names if shares[name] >= _MATTERS]
    small = names[len(large) :]
    if large:
        large[0] = f"{names[0]} explains {shares[names[0]]:.0%}"
        text = f"Of the variation in the {outcome.name}, {listed(large, 8)}."
        if small:
            each = "each of " * (len(small) > 1)
            text += f" Under {_MATTERS:.0%} is due to {each}{listed(small, 8)}."
    else:
        text = f"No axis by itself explains {_MATTERS:.0%} of the variation in the {outcome.name}."
    if (margin := design.margin(outcome) or 0) >= _MATTERS:
        text += (
            f" These shares are estimates from a sample, and may be off by {100 * margin:.0f} "
            "points. More samples narrow that."
        )
    if shares[INTERACTIONS] >= 0.1:
        text += f" Axes in combination explain {shares[INTERACTIONS]:.0%}."
    if shares[CHANCE] >= 0.1:
        text += f" Chance accounts for {shares[CHANCE]:.0%}."
    if (rest := shares[UNEXPLAINED]) >= 0.05:
        if not design.knows_chance(outcome):
            why = "with one replication, interactions and chance cannot be told apart"
        elif design.sampled:
            why = "it takes more samples to tell interactions from a poor fit"
        else:
            why = "it takes more replications to tell interactions from chance"
        text += f" {rest:.0%} is unexplained: {why}."
    return text
