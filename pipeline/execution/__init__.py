"""From grid points to their replications, on Ray.

``scheduler`` takes batches from the ``backlog`` and puts their answers together. ``dispatch``
decides where each runs, by the nodes' ``windows`` and what the ``watch`` sees, and ``cluster``
hands it to the Ray of ``connection``. ``worker`` runs there, within ``timeout`` and ``output``.
Workers compute and return; they never write to MLflow.
``connection`` starts the Ray of ``embedded`` within what ``machine`` allows, or joins one, where
``joining`` explains a failure and ``shipping`` brings our code to the workers.
"""
