"""Build a grid from what a user would type, without running it."""

import shlex

from pipeline.grid.grid import Grid
from pipeline.grid.reading.design import read_design
from pipeline.grid.reading.expansion import Expansion
from pipeline.sweep.arguments import read_arguments


def grid_of(design):
    """``design`` is a dict, or the arguments of ``jrd sweep`` as a shell gets them."""
    if isinstance(design, dict):
        return Grid(Expansion(read_design(design)))
    arguments = read_arguments(shlex.split(design))
    return Grid(Expansion(read_design(arguments.overrides, arguments.config_dir)))


def names(design):
    return [entry.name for entry in grid_of(design).entries]


def fingerprints(design):
    return [entry.fingerprint for entry in grid_of(design).entries]


def points(design):
    grid = grid_of(design)
    return [grid.point(entry) for entry in grid.entries]
