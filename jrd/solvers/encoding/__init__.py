"""How genes stand for plans, for the built-in metaheuristics and for users' solvers alike.

``space`` holds a problem's gene ranges, ``fitness`` turns genes into plans and costs, and
``repair`` makes those plans feasible. ``modelled`` does the same under a ``Model``, with the plan
of ``fallback`` for candidates that break its rules, and their ``outline`` for repair.
"""
