"""Which results the built-in solvers and models give, as a part of each point's fingerprint.

Raise a solver's revision when a change alters what it returns for some problem and seed, and a
model's when it alters a cost or a rule, and the replay's when it alters a backtest's figures. The
stored points are then computed again. ``tests/pipeline/test_revisions.py`` fails until you do.
"""

import functools
import importlib.metadata

from jrd import Model

#: "Objective" is the decoding, repair and counting that every solver of a user's relies on.
REVISIONS = {"HDESA": 1, "DE": 1, "GA": 1, "Exact": 1, "CMA": 1, "LSHADE": 1, "Objective": 1}
#: "Model" is what every model inherits, Eq. (1) included.
MODEL_REVISIONS = {
    "Model": 1,
    "Discount": 1,
    "Truckloads": 1,
    "Decay": 1,
    "Budget": 1,
    "Interdependent": 1,
}
#: Of the forecasts, the orders and their replay. Only a point with a backtest depends on it.
REPLAY_REVISION = 1

_WITHOUT_EFFECT = {"threadpoolctl"}  # libraries whose version decides no result

#: Version 0.1.0 identified its results by this hash of its source. It stands for revision 1.
_FIRST = "3f8ac24913a48ccefc058191a139cd17477368f4b5af634c23584917c8745158"


def results_identity(kind: type) -> str:
    """Return a text that changes when jrd, or a library it wraps, changes this class's results."""
    revisions = MODEL_REVISIONS if issubclass(kind, Model) else REVISIONS
    # A user's class may extend or call any of ours.
    names = [kind.__name__, "Model"] if is_built_in(kind) else sorted(revisions)
    raised = [f"{name}={revisions[name]}" for name in names if revisions.get(name, 1) > 1]
    return " ".join([_FIRST, *raised, *library_versions(kind)])


def library_versions(kind: type) -> tuple[str, ...]:
    """Return ``name==version`` for the ``libraries`` of the built-ins that ``kind`` extends."""
    ours = filter(is_built_in, kind.__mro__)
    names = {name for base in ours for name in getattr(base, "libraries", ())}
    return tuple(f"{name}=={_version(name)}" for name in sorted(names - _WITHOUT_EFFECT))


def is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("jrd.")


@functools.cache
def _version(library: str) -> str:
    try:
        return importlib.metadata.version(library)
    except importlib.metadata.PackageNotFoundError:  # the solver's own check names the cure
        return "missing"
