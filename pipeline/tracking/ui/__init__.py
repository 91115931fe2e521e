"""MLflow's UI on a store, which it leaves as it is."""
