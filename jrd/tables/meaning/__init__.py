"""The third stage: what each column is, and its scale, unit and period. Worked out once."""
