"""The runs, arranged.

``experiments`` counts each point once, ``keys`` writes their params as the user did, and
``samples`` groups them into problems and contestants. ``fairness`` makes losses of failures and
evens the budgets. ``axes`` has the swept keys as factors, and ``progress`` reduces the curves.
"""
