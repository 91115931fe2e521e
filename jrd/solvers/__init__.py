"""The solvers, and the one interface that they and users' own solvers share."""
