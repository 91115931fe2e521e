"""From grid points to their replications, on Ray.

``backlog`` cuts points into batches, ``scheduler`` decides where each runs, and ``cluster`` hands
them to the Ray of ``connection``. ``worker`` is what runs there, within ``timeout`` and ``output``.
Workers compute and return; they never write to MLflow.
``connection`` starts the Ray of ``embedded`` within what ``machine`` allows, or joins one, where
``joining`` explains a failure and ``shipping`` brings our code to the workers.
"""
