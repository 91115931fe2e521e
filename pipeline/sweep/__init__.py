"""One sweep from end to end.

``library`` has ``run_sweep``, and ``app`` is the command line around the same code, after
``arguments``. ``run`` takes a grid through execution and tracking, once ``resume`` has worked out
what is left to do, and ``summary`` prints the result. ``callbacks`` and ``launchers`` serve Hydra's
callbacks, and its other sweepers and launchers.
"""
