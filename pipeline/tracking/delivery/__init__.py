"""From the moment a point is computed until the store has it.

Its record waits on disk in the ``outbox``, and the ``courier`` takes it from there to the writer.
``leftovers`` sees to those of earlier sweeps, whose ``claim`` has ended, and ``released`` reads
those of version 0.1.
"""
