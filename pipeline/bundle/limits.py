"""What a bundle may ask of the machine that checks it."""

import contextlib
import sys
from collections.abc import Iterator

import psutil

BYTES, MEMBERS = 1_000_000_000, 500_000
VALUES = 50_000_000  # in one run's replications
CONFIG_BYTES, CONFIG_DEPTH = 1_000_000, 20
OPTIMUM_SECONDS = 60.0

# A trusted bundle is free of these.
MEMORY = 4_000_000_000
SECONDS = 600.0  # for one replication, or for costing one run's plans
EFFORT = 20_000_000_000  # one replication's evaluations times its items


@contextlib.contextmanager
def bounded_memory() -> Iterator[None]:
    """Let what asks for more raise ``MemoryError``. Only Linux enforces it."""
    if sys.platform != "linux":
        yield
        return
    import resource

    before = resource.getrlimit(resource.RLIMIT_DATA)
    allowed = psutil.Process().memory_info().data + MEMORY
    least = min(limit for limit in (allowed, *before) if limit != resource.RLIM_INFINITY)
    resource.setrlimit(resource.RLIMIT_DATA, (least, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)
