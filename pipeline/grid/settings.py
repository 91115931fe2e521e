"""The settings that hold for a whole sweep and do not change its results."""

import os
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from jrd import InputError, checks


@dataclass(frozen=True)
class RaySettings:
    address: str | None  # None for an embedded Ray
    num_cpus: int | None
    max_retries: int
    connect_timeout: float


@dataclass(frozen=True)
class TrackingSettings:
    uri: str | None = field(repr=False)  # it may hold a secret
    experiment: str
    artifact_root: str | None
    child_runs: bool
    patience: float
    tags: dict[str, str]


class Shard(NamedTuple):
    """One of several parts, which together are the grid."""

    number: int  # from 1
    parts: int

    def __str__(self) -> str:
        return f"{self.number}/{self.parts}"


@dataclass(frozen=True)
class Settings:
    ray: RaySettings
    tracking: TrackingSettings
    force: bool
    dry_run: bool
    show_output: bool
    shard: Shard | None


def read_settings(config: dict[str, Any]) -> Settings:
    ray, tracking = dict(config["ray"]), dict(config["tracking"])
    address = ray["address"] or os.environ.get("RAY_ADDRESS") or "local"
    ray["address"] = None if address == "local" else address
    if ray["num_cpus"] is not None:
        checks.whole("ray.num_cpus", ray["num_cpus"], 1, 4096)
    checks.whole("ray.max_retries", ray["max_retries"], 0)
    checks.number("ray.connect_timeout", ray["connect_timeout"], strict=True)
    checks.number("tracking.patience", tracking["patience"])
    if not 0 < len(tracking["experiment"].strip()) <= 250:
        checks.refuse(
            "tracking.experiment", tracking["experiment"], "a name of 1 to 250 characters"
        )
    return Settings(
        RaySettings(**ray),
        TrackingSettings(**tracking),
        config["force"],
        config["dry_run"],
        config["show_output"],
        _read_shard(config.get("shard")),  # a job that an earlier release saved has no such key
    )


def _read_shard(text: object) -> Shard | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d{1,9}) */ *(\d{1,9})", str(text).strip())
    if not found or not int(found[2]):
        raise InputError(f"shard={text}: write I/N, as in shard=3/8 for the third of eight parts")
    shard = Shard(int(found[1]), int(found[2]))
    if not 1 <= shard.number <= shard.parts:
        last = shard.parts
        raise InputError(
            f"shard={text}: the parts are 1/{last} to {last}/{last}. "
            f"For a job array, give --array=1-{last}"
        )
    return shard
