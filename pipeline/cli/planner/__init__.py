"""What ``jrd solve`` and ``jrd evaluate`` share: their options, their answer, and its display."""
