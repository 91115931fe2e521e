"""``build`` turns a combination into a ``point``.

It has ``problems`` for what to solve, ``labels`` for the name and params, and ``identity`` for the
hashes.
"""
