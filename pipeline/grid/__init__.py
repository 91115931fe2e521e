"""From a design to typed, validated grid points, in three steps. ``schema`` has the keys.

1. ``design`` reads what the user stated into ``axes``. It has ``notation`` for a dict, ``spelling``
   for slips, ``grammar`` and ``spacing`` for the values, and ``composer`` for Hydra's config files.
2. ``expansion`` gives each ``combination`` its config, from a ``template``. ``factors`` says which
   axes move together, and ``sobol`` samples the intervals.
3. ``build`` turns a combination into a ``point``. It has ``problems`` and ``solver_spec`` for the
   two halves, ``labels`` for the name and params, and ``identity`` for the hashes. ``grid`` holds
   all points, and ``effects`` names what changed none of them.
"""
