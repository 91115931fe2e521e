"""How genes stand for plans, for the built-in metaheuristics and for users' solvers alike.

``space`` holds a problem's gene ranges, and ``fitness`` turns genes into plans and costs.
"""
