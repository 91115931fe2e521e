"""From an experiment's runs to a comparison fit for a paper.

``study`` finds the axes and groups the replications. ``contest`` ranks them with ``statistics``,
and ``conclusion`` words the outcome. ``tables`` and ``figures`` show it, ``page`` puts these in
order, and ``document`` and ``formats`` write them out.
"""
