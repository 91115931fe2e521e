"""What kind of key each is, and how an override names its key. Workers import this, so no Hydra."""

from collections.abc import Iterable
from typing import Any

#: The field of ``Instance`` that each credit key sets.
CREDIT_FIELDS = {"Ie": "interest_earned", "Ip": "interest_charged", "M": "credit_period"}
#: These are params only where they are given.
SERVICE_KEYS = ("service_level", "lead_time", "demand_cv")
#: These say how the axes are combined, and which of the combinations to run.
DESIGN_KEYS = ("zip", "samples", "sample_seed", "shard")
#: These cannot be swept.
WHOLE_SWEEP_KEYS = (
    *DESIGN_KEYS,
    "experiment",
    "ray",
    "tracking",
    "hydra",
    "force",
    "dry_run",
    "max_points",
    "show_output",
)


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def without(overrides: Iterable[str], keys: tuple[str, ...]) -> list[str]:
    """Leave out the overrides of ``keys``, and of the keys below them."""
    prefixes = tuple(f"{key}." for key in keys)
    return [line for line in overrides if not f"{key_of(line)}.".startswith(prefixes)]


def value_at(config: Any, path: Iterable[str]) -> Any:
    for name in path:
        config = config[name]
    return config
