"""Search for a solver's best settings, and check them on problems that the search has not seen.

``request`` splits a design into what is searched and what is trained on, ``search`` proposes
settings, ``runs`` runs them as ordinary grids, ``scores`` judges them, ``check`` sets the winner
against the defaults, and ``tuning`` takes a request through these.
"""
