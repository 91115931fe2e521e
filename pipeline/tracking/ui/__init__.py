"""MLflow's UI on a store, which it leaves as it is.

``server`` starts MLflow's own, behind a ``relay``, by which an ``overlay`` amends what is shown.
"""
