"""From grid points to their replications, on Ray.

``scheduler`` cuts points into batches, ``cluster`` hands them to the Ray of ``connection``, and
``worker`` is what runs there. Workers compute and return; they never write to MLflow.
``connection`` starts the Ray of ``embedded`` within what ``machine`` allows, or joins one, where
``joining`` explains a failure and ``shipping`` brings our code to the workers.
"""
