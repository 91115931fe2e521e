"""MLflow's stores behind one interface, ``base.Store``, with a back end a file.

``sqlite`` and ``postgres`` work on the tables, by way of ``sql`` and ``rows``. ``client`` uses
MLflow's public client, for servers and everything else. ``opening`` chooses among them, with the
help of ``schema``. Every call keeps to a ``deadline``. ``artifacts``, ``errors`` and ``library``
serve them all.
"""
