"""Keep passwords and tokens out of everything but the connection and the solver they are for.

Code passes real values around, and they are masked where they leave. All that a command or a
public function says leaves through ``guarded``, and all that is stored through the ``mask`` in
``tracking/writing/describe.py``. Other code masks only what it cuts short, returns or saves.
"""

from pipeline.credentials.guard import guarded
from pipeline.credentials.masking import (
    Hide,
    has_signs,
    is_masked,
    mask,
    mask_apart,
    original,
    redact,
    replaced,
)

__all__ = [
    "Hide",
    "guarded",
    "has_signs",
    "is_masked",
    "mask",
    "mask_apart",
    "original",
    "redact",
    "replaced",
]
