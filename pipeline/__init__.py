"""The sweep pipeline. Its API is ``load_results`` and the ``jrd`` command.

Data goes one way: ``grid`` turns overrides into validated points, ``execution`` computes their
replications on Ray, ``tracking`` stores them in MLflow, and ``report`` reads them from there.
``sweep`` drives the first three, and ``reproduce`` the whole for the paper's experiments.
"""

from pipeline.tracking.results import load_results

__all__ = ["load_results"]
