"""How genes stand for plans, for the built-in metaheuristics and for users' solvers alike.

``space`` holds a problem's gene ranges, ``fitness`` turns genes into plans and costs, and
``repair`` makes those plans feasible.
"""
