"""Compile the kernels once. Each process of the tests would do it, all at the same time."""

import jrd
from jrd.solvers.exact.engine import compile_scans

for options in ({}, {"model": "budget", "cycle": 0.025}, {"model": "budget"}):
    for solver in (jrd.DE(generations=1), jrd.GA(generations=1)):
        jrd.solve(jrd.Problem(jrd.table1(), **options), solver)
compile_scans()
