"""What each revision of each built-in solver returns, on many kinds of problem.

``python -m tests.pipeline.seeded`` records a new revision or a new case. It never changes a result
that is on record. The first revisions were recorded by running these cases on commit f4a37f2, and
those of CMA and LSHADE with the libraries of ``constraints.txt``.
"""
