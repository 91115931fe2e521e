"""What to order on one day. ``ordering`` is the way in."""
