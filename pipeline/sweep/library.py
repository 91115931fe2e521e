"""A sweep as a function of values. The command line calls the same code."""

import contextlib
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from jrd import InputError
from pipeline.credentials import guarded
from pipeline.grid.grid import Grid
from pipeline.grid.reading.design import Design, read_design
from pipeline.grid.reading.expansion import Expansion
from pipeline.grid.reading.notation import Stated, lines_of
from pipeline.sweep.arguments import read_arguments
from pipeline.sweep.callbacks import hydra_callbacks
from pipeline.sweep.run import run_grid
from pipeline.tracking.ledger import location_of
from pipeline.tracking.location import Location
from pipeline.tracking.results import rows_of

if TYPE_CHECKING:
    import pandas as pd

_FLAGS_FOR_PYTHON = ("overrides", "config_dir", "multirun")


class SweepWarning(UserWarning):
    """An axis or a value of a design has no effect."""


def run_sweep(
    design: Stated, *, config_dir: str | Path | None = None, curves: bool = False
) -> "pd.DataFrame":
    """Run what is left of a design, and return the rows of ``load_results`` for its points.

    ``design`` has the keys of ``jrd sweep``: a dict in which a list is an axis, such as
    ``{"solver": ["de", "ga"], "M": "15d"}``, or a list of overrides, such as ``["solver=de,ga"]``.
    ``config_dir`` is a folder with your own solvers, models and presets. ``curves`` is as for
    ``load_results``. A dry run returns no rows.

    It raises ``jrd.InputError`` for a bad design, before anything runs, and ``SweepError`` if a
    point failed or could not be stored. What has no effect gets a ``SweepWarning``.
    """
    with guarded(design):
        if not isinstance(design, Mapping):
            arguments = read_arguments(lines_of(design))
            for name, value in vars(arguments).items():
                if value and name not in _FLAGS_FOR_PYTHON:
                    raise InputError(f"--{name.replace('_', '-')} is for the command line only")
            design, config_dir = arguments.overrides, arguments.config_dir or config_dir
        stated = read_design(design, config_dir)
        if is_for_hydra(stated):
            raise InputError(
                "Hydra's other sweepers and launchers take over the process's logging and Hydra "
                "state, so they are for the command line only: use jrd sweep"
            )
        grid = Grid(Expansion(stated))
        for message in grid.warnings:
            warnings.warn(message, SweepWarning, stacklevel=2)
        location = run_design(stated, grid, interactive=False)
        if grid.settings.dry_run:
            import pandas as pd

            return pd.DataFrame(columns=["run_id", "replication", "final_tc"])
        return rows_of(grid, location, curves)


def run_design(design: Design, grid: Grid, interactive: bool) -> Location:
    """Return where the runs have gone."""
    location = location_of(grid.settings.tracking)
    around = hydra_callbacks(design.composer, grid, location, logs=interactive)
    with around if design.base.hydra.callbacks else contextlib.nullcontext():
        run_grid(grid, location, interactive)
    return location


def is_for_hydra(design: Design) -> bool:
    """Tell whether the design chooses a launcher, or a sweeper other than ours."""
    choices = design.base.hydra.runtime.choices
    return (
        choices["hydra/sweeper"] != "jrd"
        or choices["hydra/launcher"] != "basic"
        or any(line.startswith("hydra/launcher=") for line in design.composer.overrides)
    )
