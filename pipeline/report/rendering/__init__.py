"""For the reader: ``wording``, ``summary``, ``tables`` and ``figures``, which ``outline`` orders.

``html_page``, ``table_formats`` and ``folder`` make files of them.
"""
