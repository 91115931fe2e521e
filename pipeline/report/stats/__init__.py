"""What the runs show, as data.

Who wins: ``rank_tests`` has the tests, ``comparison`` decides what is independent, and ``ranking``
orders the contestants. What matters: ``effects`` splits the variation among the axes, with
``sampled`` for those of a Sobol sample. ``analysis`` holds both for one model, with its verdicts.
"""
