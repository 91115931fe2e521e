"""The exact solver.

``search`` branches on the cycle and ``bounds`` prunes, using ``knapsack`` for the ship limit.
Both rest on ``scans`` over the items, which ``engine`` runs, and on one ``item``'s geometry.
"""
