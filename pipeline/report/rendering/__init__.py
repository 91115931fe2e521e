"""For the reader: ``wording``, ``summary``, ``tables`` and ``figures``, which ``outline`` orders.

``formats`` makes files of them.
"""
