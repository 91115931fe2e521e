"""Read a design, and expand it.

1. ``design`` reads what the user stated into ``axes``. It has ``notation`` for a dict, ``spelling``
   for slips, ``grammar`` and ``spacing`` for the values, and ``composer`` for Hydra's config files.
2. ``expansion`` gives each ``combination`` its config, from a ``template``. ``factors`` says which
   axes move together, and ``sobol`` samples the intervals.
"""
