"""What the runs show, as data.

``rank_tests`` has the tests, ``comparison`` decides what is independent, ``ranking``
orders the contestants, and ``verdict`` says what that supports. ``effects`` splits the variation
among the axes, with ``sampled`` for those of a Sobol sample. ``analysis``
holds all of this for one model.
"""
