"""A tuning's plan and result in words, and as JSON."""

import math
from typing import Any

from pipeline.report.measures import ALPHA
from pipeline.text import UNPROVEN_NOTE, aligned, counted
from pipeline.tune.check import Check
from pipeline.tune.tuning import Tuner, Tuning


def plan_of(tuner: Tuner) -> str:
    keys = ", ".join(axis.key for each in tuner.request.dimensions for axis in each.axes)
    entries = tuner.sample.entries
    runs = (tuner.trials + 1) * sum(entry.replications for entry in entries)
    return (
        f"Searching {keys}: up to {counted(tuner.trials, 'trial')} and the defaults on "
        f"{counted(len(entries), 'training problem')}, or {counted(runs, 'run')}, "
        f"into the experiment {tuner.request.experiment}."
    )


def as_text(tuning: Tuning) -> str:
    check, failed = tuning.check, int(tuning.trials.gap.isna().sum())
    notes = [f"{failed:,} of them failed"] * bool(failed)
    notes += [f"{counted(tuning.refused, 'more setting')} could not run"] * bool(tuning.refused)
    aside = f" ({'; '.join(notes)})" * bool(notes)
    settings = aligned([(key, str(value)) for key, value in tuning.winner.items()], left=2)
    training = tuning.winner_training_gap, tuning.default_training_gap
    gaps = aligned(
        [
            ("mean gap", "winner", "defaults"),
            ("training problems", *map(_percent, training)),
            (_unseen(check), _percent(check.gap), _percent(check.default_gap)),
        ]
    )
    is_proven = tuning.proven and check.proven
    paragraphs = [
        [f"The best of {counted(len(tuning.trials), 'trial')}{aside}:"],
        [f"  {line}" for line in settings],
        [f"  {line}" for line in gaps],
        [verdict(check)],
        *[[UNPROVEN_NOTE.format(where="some or all of these problems")]] * (not is_proven),
        [f"The trials are in {tuning.experiment}, and the check in {check.experiment}."],
        [_advice(tuning), tuning.command],
    ]
    return "\n\n".join(map("\n".join, paragraphs))


def as_json(tuning: Tuning) -> dict[str, Any]:
    check = tuning.check
    return {
        "best": tuning.best,
        "command": tuning.command,
        "training_gap": _number(tuning.training_gap),
        "keep_defaults": tuning.keep_defaults,
        "winner": tuning.winner,
        "winner_training_gap": tuning.winner_training_gap,
        "default_training_gap": _number(tuning.default_training_gap),
        "proven": tuning.proven,
        "trials": len(tuning.trials),
        "failed": int(tuning.trials.gap.isna().sum()),
        "refused": tuning.refused,
        "experiment": tuning.experiment,
        "check": {
            "gap": _number(check.gap),
            "default_gap": _number(check.default_gap),
            "proven": check.proven,
            "significant": check.significant,
            "p": _number(check.p),
            "verdict": verdict(check),
            "instance_seeds": check.instance_seeds,
            "seeds": check.seeds,
            "replications": check.replications,
            "experiment": check.experiment,
        },
    }


def verdict(check: Check) -> str:
    where = f"On {_unseen(check)}"
    aim = "the optimum" if check.proven else "the best known cost"
    if check.trouble:
        return f"{where} there is no comparison, because {check.trouble}."
    if check.gap == check.default_gap == 0:
        return (
            f"{where} the defaults always find {aim} too, so tuning gained nothing. "
            "A smaller max_evaluations may tell them apart."
        )
    if math.isnan(check.p):
        return f"{where} there is one run of each, so the difference cannot be tested."
    p = "p < 0.0001" if check.p < 1e-4 else f"p = {check.p:.2g}"
    if check.significant:
        gain = f"always finds {aim}"
        if check.gap > 0:
            gain = f"has a gap {check.default_gap / check.gap:,.1f} times smaller"
        scope = "" if len(check.instance_seeds) > 1 else " That holds for these items only."
        return f"{where} the winner {gain}, and beats the defaults significantly ({p}).{scope}"
    if check.p < ALPHA and not check.is_ahead and check.gap > check.default_gap:
        return f"{where} the winner is significantly worse than the defaults ({p})."
    if check.p < ALPHA:
        return (
            f"{where} there is no clear gain: one side is better in most runs ({p}), and the other "
            "on average."
        )
    more = "check.instances" if check.instance_seeds else "check.replications"
    return (
        f"{where} the difference from the defaults is not significant ({p}), so no gain is shown. "
        f"A larger {more} would make the test keener."
    )


def _advice(tuning: Tuning) -> str:
    check = tuning.check
    if not tuning.keep_defaults:
        return "To run the winner:"
    why = "no trial beat them on the training problems"
    if math.isnan(check.gap) or check.gap > check.default_gap:
        why = f"the winner {'failed' if math.isnan(check.gap) else 'did worse'} on {_unseen(check)}"
    return f"Keep the defaults: {why}. To run them:"


def _unseen(check: Check) -> str:
    if check.instance_seeds:
        return counted(len(check.instance_seeds), "unseen instance")
    return "unseen seeds"


def _percent(gap: float) -> str:
    return "-" if math.isnan(gap) else f"{100 * gap:.3g}%"


def _number(value: float) -> float | None:
    return None if math.isnan(value) else value
