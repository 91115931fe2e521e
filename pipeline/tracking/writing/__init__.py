"""From a computed point to a run in the store."""
