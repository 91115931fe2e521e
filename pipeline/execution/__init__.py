"""From grid points to their replications, on Ray.

``scheduler`` cuts points into batches, ``cluster`` hands them to the Ray of ``connection``, and
``worker`` is what runs there. Workers compute and return; they never write to MLflow.
``joining`` explains a failure to connect, and ``guard`` clears up after a driver that was killed.
"""
