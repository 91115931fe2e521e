"""A database's tables.

``contents`` tells what a database holds, and changes nothing. ``creating`` gives a blank one its
tables, by way of the program ``creator``, which cannot upgrade. ``upgrading`` is the only code that
can, and it takes nothing but a SQLite file that jrd has made or copied.
"""
