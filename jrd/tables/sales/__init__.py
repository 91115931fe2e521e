"""Sales by period, from dated lines or from one column a period."""
