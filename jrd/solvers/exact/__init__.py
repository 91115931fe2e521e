"""The exact solver. docs/exact.md derives its bounds, and the labels (E1) to (E17) refer to it.

``search`` branches on the cycle, and ``bounds``, ``screen`` or ``ship`` prunes. They rest on scans
over the items (``scans``, ``changes``, ``options``), which ``engine`` calls and ``runner`` runs,
and those rest on one ``item``'s cost and its ``choices``.
"""
