"""The paper's experiments, run again and set beside its tables.

``printed.csv`` holds the figures of Zeng, Peng, Zhang and Wang (2016). ``experiments`` runs the
sweeps, ``comparison`` pairs the figures, ``verdicts`` judges them, and ``page`` writes it all out.
"""
