"""Which results the built-in solvers give, as a part of each point's fingerprint.

Raise a solver's revision when a change alters what it returns for some problem and seed. Its
stored points are then computed again. ``tests/pipeline/test_revisions.py`` fails until you do.
"""

import functools
import importlib.metadata

from jrd import Solver

#: "Objective" is the decoding, repair and counting that every solver of a user's relies on.
REVISIONS = {"HDESA": 1, "DE": 1, "GA": 1, "Exact": 1, "CMA": 1, "LSHADE": 1, "Objective": 1}

_WITHOUT_EFFECT = {"threadpoolctl"}  # libraries whose version decides no result

#: Version 0.1.0 identified its results by this hash of its source. It stands for revision 1.
_FIRST = "3f8ac24913a48ccefc058191a139cd17477368f4b5af634c23584917c8745158"


def results_identity(kind: type[Solver]) -> str:
    """Return a text that changes when jrd, or a library it wraps, changes this solver's results."""
    # A user's solver may extend or call any of ours.
    names = [kind.__name__] if _is_built_in(kind) else sorted(REVISIONS)
    raised = [f"{name}={REVISIONS[name]}" for name in names if REVISIONS.get(name, 1) > 1]
    return " ".join([_FIRST, *raised, *library_versions(kind)])


def library_versions(kind: type[Solver]) -> tuple[str, ...]:
    """Return ``name==version`` for the ``libraries`` of the built-ins that ``kind`` extends."""
    ours = filter(_is_built_in, kind.__mro__)
    names = {name for base in ours for name in getattr(base, "libraries", ())}
    return tuple(f"{name}=={_version(name)}" for name in sorted(names - _WITHOUT_EFFECT))


def _is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("jrd.")


@functools.cache
def _version(library: str) -> str:
    try:
        return importlib.metadata.version(library)
    except importlib.metadata.PackageNotFoundError:  # the solver's own check names the cure
        return "missing"
