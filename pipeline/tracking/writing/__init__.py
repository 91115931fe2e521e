"""From a computed point to a run in the store.

``describe`` makes its record, on a worker where it can, with ``files``, ``charted``, ``naming`` and
``provenance``. ``writer`` stores records, and ``retiring`` holds every rule by which a run is ever
deleted. ``seal`` shows that no user has changed a run, ``liveness`` tells whether another writer is
still at work, and ``view`` arranges MLflow's table and charts.
"""
