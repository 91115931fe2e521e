"""``build`` turns a combination into a ``point``.

It has ``problems`` for what to solve, ``trials`` for a model's slips, ``labels`` for the name and
params, and ``identity`` for the hashes.
"""
