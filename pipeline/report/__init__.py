"""From experiments' runs to a comparison fit for a paper. Each step uses only those above it.

- The data: ``experiments`` counts each point once, ``keys`` writes their params as the user did,
  and ``study`` groups them into problems and contestants.
- Who is best: ``rank_tests`` and ``statistics`` compute, ``comparison`` decides what is
  independent, ``ranking`` orders the contestants, and ``verdict`` says what that supports.
- What else the runs show: ``progress`` reduces their curves, and ``axes`` and ``effects`` split
  their variation. ``analysis`` holds all of this for one model.
- For the reader: ``wording``, ``summary``, ``tables`` and ``figures``, which ``outline`` orders.
- As files: ``html_page``, ``table_formats`` and ``folder``.
"""
