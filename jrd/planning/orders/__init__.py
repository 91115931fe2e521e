"""A plan followed over time: as purchase orders from today, or against past sales."""
