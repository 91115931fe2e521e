"""The sweep pipeline. Its API is the names in ``__all__``, and the ``jrd`` command.

Data goes one way: ``grid`` turns a design into validated points, ``execution`` computes their
replications on Ray, ``tracking`` stores them in MLflow, and ``report`` reads them from there.
``sweep`` drives the first three, ``tune`` drives sweeps, and ``reproduce`` drives the whole for
the paper's experiments.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipeline.sweep.library import SweepWarning, run_sweep
    from pipeline.sweep.run import SweepError
    from pipeline.tracking.results import load_results
    from pipeline.tune.tuning import run_tuning

__all__ = ["SweepError", "SweepWarning", "load_results", "run_sweep", "run_tuning"]

# Workers and `jrd solve` import this package, and need none of these.
_HOMES = {
    "SweepError": "sweep.run",
    "SweepWarning": "sweep.library",
    "load_results": "tracking.results",
    "run_sweep": "sweep.library",
    "run_tuning": "tune.tuning",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
