"""Files, from the sections and tables of ``content``. In each format, users' names stay text.

``page`` makes the HTML page and gathers the files beside it, and ``folder`` puts them on disk.
"""
