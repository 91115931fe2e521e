"""The levels to order up to, and the service that they reach on past sales."""
