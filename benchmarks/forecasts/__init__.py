"""Order levels against peers: the service on real sales, and the time and memory that they take."""
