"""From Hydra overrides to typed, validated grid points.

``schema`` has the keys. ``expansion`` gives each combination's config, ``build`` turns one into a
``point``, and ``grid`` holds them all. ``build`` has ``problems`` and ``solver_spec`` for a point's
two halves, ``labels`` for its name and params, and ``identity`` for its hashes.
"""
