"""The one package that talks to MLflow.

A finished point becomes a ``record``, which waits on disk in the ``outbox`` until the ``courier``
has written it to the ``store``. ``results`` reads it back. ``location`` says where the store is,
``credentials`` keeps its passwords out of sight, and ``sqlite`` looks after a local one.
"""

import os

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"  # before anything here can import MLflow
