"""The sweeper that hands jrd's points to one of Hydra's launchers.

Hydra takes sweepers only from this namespace, and imports it into every Hydra application. So this
imports nothing of ours.
"""

import shlex
from typing import Any

from hydra.core.plugins import Plugins
from hydra.plugins.sweeper import Sweeper


class GridSweeper(Sweeper):
    def __init__(self, params: Any = None) -> None:
        """``params`` are a preset's axes, which the jobs have already."""

    def setup(self, *, hydra_context: Any, task_function: Any, config: Any) -> None:
        self._launcher = Plugins.instance().instantiate_launcher(
            hydra_context=hydra_context, task_function=task_function, config=config
        )

    def sweep(self, arguments: list[str]) -> list[Any]:
        """Each argument is one job's overrides, joined as for a shell."""
        jobs = self._launcher.launch([shlex.split(job) for job in arguments], initial_job_idx=0)
        for job in jobs:
            _ = job.return_value  # this raises what a failed job raised
        return [jobs]
