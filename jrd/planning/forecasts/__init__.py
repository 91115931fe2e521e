"""The demand ahead, and the level of stock that covers it.

``demand`` says what an ordering asks, and ``forecast`` answers from a morning's ``outlook``.
A history is a ``series`` with ``seasons`` and ``weekdays``, ``smoothing`` forecasts it,
and ``errors`` makes levels of the forecasts. ``notes`` says where they are weak.
"""
