"""Proves the optimum of a ``Model`` by running its own NumPy code on ranges of cycles.

``proof`` is the way in, and ``scope`` says which plans it covers. ``search`` is branch and bound on
the cycle, with ``knapsack`` for shared limits, on the bounds of ``table``. Those come from giving
the model a ``stand_in`` for ``x``, whose ``operations`` are ``interval`` arithmetic. ``guess``
finds plans where nothing can be proven. It shares no code with ``exact``, so each checks the other.
"""
