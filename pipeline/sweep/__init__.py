"""One sweep from end to end.

``app`` is the Hydra application. ``run`` takes its grid through execution and tracking, after
``resume`` has worked out what is left to do. ``summary`` prints the result.
"""
