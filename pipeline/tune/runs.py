"""Run settings as one ordinary grid, and read each one's rows back."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pipeline.grid.grid import Grid
from pipeline.grid.reading.design import Design
from pipeline.grid.reading.expansion import Expansion
from pipeline.sweep.run import SweepError, run_grid
from pipeline.tracking.ledger import location_of
from pipeline.tracking.location import Location
from pipeline.tracking.results import rows_by_point
from pipeline.tune.search import Setting


def values_of(setting: Setting) -> dict[str, Any]:
    return {head: choice.value for head, choice in setting.items()}


def grid_of(design: Design, points: Sequence[Mapping[str, Any]]) -> Grid:
    """Cross ``points`` with the design's axes. This raises ``InputError`` if any cannot run."""
    return Grid(Expansion(design.with_points(points) if points[0] else design))


def recorded(design: Design, experiment: str, **tags: object) -> Design:
    """Say where a design's runs go, and add tags to those that the user gave."""
    lines = {f"++tracking.tags.{name}": str(value) for name, value in tags.items()}
    return design.updated({"tracking.experiment": experiment, **lines})


def run_in_parts(grid: Grid, parts: int) -> list[pd.DataFrame | None]:
    """Run a grid, and return the rows of each equal part of it. A part with a failure has none."""
    location = location_of(grid.settings.tracking)
    try:
        run_grid(grid, location, interactive=False, progress=False)
    except SweepError as error:
        if not error.only_failed_points:
            raise
    return read_in_parts(grid, location, parts)


def read_in_parts(grid: Grid, location: Location, parts: int) -> list[pd.DataFrame | None]:
    stored, size = rows_by_point(grid, location), len(grid) // parts
    return [_rows(stored, grid, range(start, start + size)) for start in range(0, len(grid), size)]


def _rows(stored: Mapping[str, pd.DataFrame], grid: Grid, positions: range) -> pd.DataFrame | None:
    wanted = {entry.fingerprint: entry.replications for entry in map(grid.entry_at, positions)}
    if not wanted.keys() <= stored.keys():
        return None
    # The store may hold more replications than were asked for, and they must not sway the search.
    frames = [stored[key][stored[key].replication < count] for key, count in wanted.items()]
    return pd.concat(frames, ignore_index=True)
