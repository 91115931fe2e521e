"""Item tables and plans in files.

``text`` and ``workbook`` turn a file into a ``sheet`` of cells. ``table`` finds the header in it,
with the spellings in ``headers``. ``items`` and ``plans`` then read the columns they need, with
``columns``, ``holding`` and ``numbers``. ``export`` writes.
"""
