"""The problem: its items, its plans, their cost and the rules that they must keep.

``base`` defines a ``Model``, and ``variants`` holds the built-in ones. ``bound`` binds a model to
an instance. ``declarations`` and ``probe`` look for its slips, and ``slips`` words them.
"""
