"""From a design to typed, validated grid points. ``schema`` has the keys.

``reading`` turns what the user stated into combinations, and ``points`` turns each ``combination``
into a point. Neither knows the other. ``code`` carries the code that a point runs. ``grid`` holds
all points, and ``effects`` names what changed none of them.
"""
