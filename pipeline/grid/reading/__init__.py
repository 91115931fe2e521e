"""Read a design, and expand it.

1. ``design`` reads what the user stated into ``axes``. It has ``notation`` for dicts and slips,
   ``grammar`` and ``spacing`` for the values, and ``composer`` and ``loader`` for the configs.
2. ``expansion`` combines the axes, and gives each combination its config from a ``template``.

``errors`` rewords what Hydra raises on the way.
"""
