"""From Hydra overrides to typed, validated grid points.

``schema`` has the keys. ``expansion`` gives each combination's config, ``build`` turns one into a
``point``, and ``grid`` holds them all. ``solver_spec`` finds a solver and its code.
"""
