"""The report's conclusions: in words for the page, and the same as data for ``summary.json``."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from pipeline.report.measures import ALPHA
from pipeline.report.rendering import wording
from pipeline.report.rendering.wording import Statement, listed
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
from pipeline.report.stats.ranking import COST
from pipeline.report.stats.verdict import Verdict
from pipeline.report.study.samples import Study, all_proven, by_problem

#: The layout of ``summary.json``. Raise it when a key goes or changes its meaning.
FORMAT = 1
_MATTERS = 0.02  # the least share of the variation that the text mentions


class Conclusion(NamedTuple):
    statement: Statement
    facts: dict[str, Any]


def conclusions(analysis: Analysis) -> list[Conclusion]:
    """Return at least one. Where nothing can be tested, it says why."""
    budgets = analysis.budgets
    if analysis.verdicts:
        found = [Conclusion(wording.stated(v, budgets), _facts(v)) for v in analysis.verdicts]
    elif analysis.rankings:
        found = [Conclusion(wording.NOTHING_IN_COMMON, {})]
    else:
        only = (analysis.searches or analysis.samples)[0].contestant
        found = [Conclusion(wording.alone(analysis.samples, budgets), {"best": only})]
    untested: dict[str, Any] = {
        "model": analysis.model,
        "proven": all_proven(analysis.samples),
        "measure": COST.name,
        "best": None,
        "significant": False,
        **dict.fromkeys(("p", "runner_up", "extends_to", "test", "a12")),
        **{key: [] for key in ("tied", "beaten", "uncounted")},
        "failures": {},
        "budget": min(budgets, default=None),
        "largest_budget": max(budgets, default=None),
        **dict.fromkeys(("problems", "instances", "replications", "replications_needed")),
    }
    return [
        Conclusion(said, untested | facts | {"text": " ".join([said.headline, *said.paragraphs])})
        for said, facts in found
    ]


def notes(analysis: Analysis) -> list[str]:
    """Return the paragraphs that follow the conclusions."""
    axes = [] if analysis.verdicts else which_axes_matter(analysis.design)[:-1]
    return [
        *wording.caveats(analysis),
        *axes,
        *wording.unproven(analysis.samples),
        *wording.covered(analysis.samples),
    ]


def _facts(verdict: Verdict) -> dict[str, Any]:
    ranking, match = verdict.ranking, verdict.closest
    return {
        "measure": ranking.measure.name,
        "best": ranking.best,
        "significant": verdict.significant,
        "p": None if math.isnan(match.p_lead) else match.p_lead,
        "runner_up": match.second,
        "extends_to": verdict.extends_to,
        "test": match.comparison.test,
        "a12": match.comparison.a12,
        "tied": ranking.tied if verdict.is_tie else [],
        "beaten": verdict.beaten,
        "uncounted": ranking.uncounted,
        "failures": ranking.failures,
        "problems": len(by_problem(ranking.common[ranking.best])),
        "instances": match.comparison.instances,
        "replications": match.comparison.streams,
        "replications_needed": verdict.replications_needed,
    }


def as_json(study: Study, analyses: Sequence[Analysis]) -> bytes:
    summary = {
        "format": FORMAT,
        "experiments": list(study.experiments),
        "points": len(study.points),
        "failed_points": len(study.failed),
        "alpha": ALPHA,
        "conclusions": [each.facts for analysis in analyses for each in conclusions(analysis)],
        "variation": [
            {"model": a.model, "outcome": outcome.column, "shares": a.design.shares(outcome)}
            for a in analyses
            for outcome in a.design.outcomes
        ],
    }
    return json.dumps(summary, indent=2, allow_nan=False).encode() + b"\n"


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
