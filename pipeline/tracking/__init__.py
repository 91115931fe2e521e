"""The one package that talks to MLflow.

``stores`` has the back ends. On them rest reading, in ``results`` and ``holdings``, then
``writing``, and then ``delivery``, which sees a ``record`` into the store whatever happens. A sweep
sees only the ``ledger``. ``location`` says where the store is.
"""
