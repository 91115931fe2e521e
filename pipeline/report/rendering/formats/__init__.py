"""Files, from the sections and tables of ``content``. In each format, users' names stay text.

``plain`` writes CSV and Markdown. ``latex`` writes tables in the pieces that ``fitting`` cuts for
a page. ``page`` makes the HTML page and gathers the files beside it, and ``folder`` stores them.
"""
