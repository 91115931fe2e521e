"""Planners' tables in files. ``items`` is the way in, and ``stages`` leads a source through:

    cells/      a file as sheets of cells
    layout/     the table on a sheet, with its captions, and without its totals
    meaning/    each column's field, scale, unit and period
    values/     its numbers in the model's units; sales/ reads a history beside it
    buying/     one item of all its rows, with its supplier, prices and open orders
    assembly/   the fields of an instance, from the columns that can change the answer

Each stage returns a new value, and ``language/`` tells all of them what a text says. ``plans``
reads a plan by the same stages, ``review`` asks where they would refuse, and ``export`` writes.
"""
