"""The buyer's page, ``jrd app``. It calls ``jrd.tables`` and ``jrd.planning``, and has no rules.

server, guard   listen on loopback, and let in only the user's own browser
site            the pages and what their forms do; templates/ and static/ are their text
desk            the files, settings and quantities, and what jrd makes of them in ``jobs``
settings        what the page may set, and what is saved; ``typed`` reads its fields
views, charts   a screenful of an answer, and its pictures; ``words`` names the settings
"""
