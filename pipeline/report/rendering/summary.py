"""The report's conclusions: in words for the page, and the same as data for ``summary.json``."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from pipeline.report.measures import ALPHA
from pipeline.report.rendering import wording
from pipeline.report.rendering.wording import Statement
from pipeline.report.stats.analysis import Analysis, Verdict
from pipeline.report.stats.ranking import COST
from pipeline.report.study.samples import Study, all_proven, by_problem

#: The layout of ``summary.json``. Raise it when a key goes or changes its meaning.
FORMAT = 1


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
        **{key: [] for key in ("tied", "beaten", "uncounted", "doubts")},
        "failures": {},
        "budget": min(budgets, default=None),
        "largest_budget": max(budgets, default=None),
        **dict.fromkeys(("problems", "instances", "replications", "replications_needed")),
    }
    return [
        Conclusion(said, untested | facts | {"text": " ".join([said.headline, *said.paragraphs])})
        for said, facts in found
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
        "doubts": _doubts(verdict) if verdict.significant else [],
        "failures": ranking.failures,
        "problems": len(by_problem(ranking.common[ranking.best])),
        "instances": match.comparison.instances,
        "replications": match.comparison.streams,
        "replications_needed": verdict.replications_needed,
    }


def _doubts(verdict: Verdict) -> list[str]:
    """Name what the headline holds against a winner."""
    holds = {
        "failures": verdict.ranking.best in verdict.ranking.failures,
        "larger budget": verdict.short,
        "slow evaluations": verdict.suspect_pace,
        "one leap": verdict.leaps,
    }
    return [name for name, found in holds.items() if found]


def as_json(study: Study, analyses: Sequence[Analysis], **more: Any) -> bytes:
    summary = {
        "format": FORMAT,
        "experiments": list(study.experiments),
        "points": len(study.points),
        "failed_points": len(study.failed),
        "alpha": ALPHA,
        "conclusions": [each.facts for analysis in analyses for each in conclusions(analysis)],
        "variation": [
            {
                "model": a.model,
                "outcome": outcome.column,
                "shares": a.design.shares(outcome),
                "margin": a.design.margin(outcome),
            }
            for a in analyses
            for outcome in a.design.outcomes
        ],
    }
    return json.dumps(summary | more, indent=2, allow_nan=False).encode() + b"\n"
