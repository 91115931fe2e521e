"""The code that a point runs: how it is found, told apart from other versions, and carried."""
