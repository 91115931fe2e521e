"""The report's figures. Each function yields its chart if the analysis has what it takes.

``standings`` shows who ends where, ``effort`` how soon, and ``axes`` and ``costs`` what the swept
axes do. ``canvas`` has what they share.
"""
