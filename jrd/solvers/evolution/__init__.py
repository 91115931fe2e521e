"""The paper's three metaheuristics.

``solvers`` holds their parameters and ``loops`` their compiled main loops, built from
``operators``.

A population is a ``[gene, individual]`` array. Individuals are the inner, contiguous axis, so that
every loop over them is long enough to run on the processor's vector units.
"""
