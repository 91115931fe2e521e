"""One choice of a value for each axis, with the config that it gives."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Combination:
    """One job's config, as plain data, and how it came about."""

    config: dict[str, Any]  # resolved
    overrides: tuple[str, ...]
    swept: tuple[str, ...]  # those of the overrides that differ between the jobs
    solver_name: str
    solver_inputs: tuple[str, ...]  # the top-level keys that the solver's config refers to
    config_dirs: tuple[str, ...]  # the user's
    mentioned: frozenset[str] = frozenset()  # the words within the config's interpolations
    #: The config as version 0.1.0 had it, if a range gave it float noise there.
    noisy: dict[str, Any] | None = None
    model_name: str | None = None  # of the model's config, if it has one
