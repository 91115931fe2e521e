"""From experiments' runs to a comparison fit for a paper. Each folder uses only those before it.

``study`` holds the runs as problems and contestants, ``stats`` works out what they show, and
``rendering`` puts that into words, tables, figures and files. ``measures`` serves all three.
``options`` has what the user asks of a report, and ``paths`` keeps the user's folders out of it.
"""
