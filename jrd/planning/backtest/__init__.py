"""What a plan would have done on past sales, beside its promise."""
