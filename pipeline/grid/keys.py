"""What kind of key each is, and the parts of an override. Workers import this, so no Hydra."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from jrd.model.fields import FIELDS

#: The field of the items that a key sets.
FIELD_OF = {field.key: field for field in FIELDS.values() if field.key}
#: The name of that field, for each credit key.
CREDIT_FIELDS = {key: FIELD_OF[key].name for key in ("Ie", "Ip", "M")}
#: These are params only where they are given.
SERVICE_KEYS = ("service_level", "lead_time", "demand_cv")
#: A point has this param if it has a backtest.
HOLD_BACK = "backtest.hold_back"
#: These choose a class, whose own keys lie below them.
CLASS_KEYS = ("solver", "model")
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
#: Version 0.1.0 lacked these, so there ``+KEY`` made a variable of the user's own. It still does,
#: unless it has one value, of this form.
ONCE_FREE = {
    "zip": r"\[[\[+A-Za-z].*",
    "samples": r"\d+",
    "sample_seed": r"\d+",
    "shard": r".*/.*",
    "show_output": r"True|False",
    "backtest": r"\{.*",
}

QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
# An escaped character, quoted text where a value begins, or any other character.
_TOKEN = re.compile(rf"\\.|(?<![^\s,=:(\[{{])(?:{QUOTED})|.", re.DOTALL)


def has_backtest(config: Mapping[str, Any]) -> bool:
    """The section may be missing from a job of an earlier release, or be a user's variable."""
    section = config.get("backtest")
    return isinstance(section, dict) and section.get("hold_back") is not None


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def without(overrides: Iterable[str], keys: tuple[str, ...]) -> list[str]:
    """Leave out the overrides of ``keys``, and of the keys below them."""
    prefixes = tuple(f"{key}." for key in keys)
    return [line for line in overrides if not f"{key_of(line)}.".startswith(prefixes)]


def pieces(value: str) -> list[str]:
    """Split an override's value at the commas that are outside brackets and quotes."""
    parts = [""]
    for token, depth in depths(value):
        if token == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts if part.strip()]


def depths(text: str) -> list[tuple[str, int]]:
    """Return each token, and how many brackets are open after it."""
    depth, result = 0, []
    for token in _TOKEN.findall(text):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        result.append((token, depth))
    return result


def value_at(config: Any, path: Iterable[str]) -> Any:
    for name in path:
        config = config[name]
    return config
