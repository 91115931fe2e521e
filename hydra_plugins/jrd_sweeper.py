"""Hydra only instantiates sweepers from this namespace. The work is done in ``pipeline``."""

from collections.abc import Mapping
from typing import Any

from hydra.plugins.sweeper import Sweeper

from pipeline.grid.schema import register_schemas

register_schemas()


class GridSweeper(Sweeper):
    def __init__(self, params: Mapping[str, Any] | None = None) -> None:
        self._params = dict(params or {})

    def setup(self, *, hydra_context: Any, task_function: Any, config: Any) -> None:
        self._job = hydra_context, task_function, config

    def sweep(self, arguments: list[str]) -> None:
        from pipeline.sweep.app import sweep_grid

        sweep_grid(*self._job, self._params, arguments)
