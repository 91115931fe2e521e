"""From the moment a point is computed until the store has it."""
