"""From an experiment's runs to a comparison fit for a paper.

``study`` finds the axes and groups the replications. ``ranking`` orders them with ``statistics``,
and ``conclusion`` words the outcome. ``tables`` and ``figures`` show it, ``outline`` puts these in
order, and ``html_page`` and ``table_formats`` write them out.
"""
