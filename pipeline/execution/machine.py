"""How much of this machine an embedded Ray may use, and where it can put its files."""

import contextlib
import math
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from jrd import InputError

#: The longest socket that Ray makes under its temporary folder, and the least that a system allows.
_SOCKET = "/ray/session_2000-01-01_00-00-00_000000_4194304/sockets/plasma_store"
_SOCKET_BYTES = 103
_SHORT_FOLDERS = ("/tmp", "/var/tmp", "/dev/shm")


def allowed_cpus(process: Path = Path("/proc/self")) -> int:
    """Return the least that the affinity mask, the control groups and SLURM allow."""
    has_affinity = hasattr(os, "sched_getaffinity")  # which reflects a group's cpuset too
    limits: list[float] = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        with contextlib.suppress(KeyError, ValueError):
            limits.append(int(os.environ[name]))
    with contextlib.suppress(OSError, ValueError):  # only Linux has them
        limits += map(_quota, _control_groups(process))
    return max(1, int(min(limits)))


def _control_groups(process: Path) -> Iterator[Path]:
    """Yield the folder of each group that can limit a process's CPU: its own, and those above."""
    lines = (line.split(":", 2) for line in (process / "cgroup").read_text().splitlines())
    groups = {name: Path(path) for _, names, path in lines for name in names.split(",")}
    for mount in (process / "mountinfo").read_text(errors="replace").splitlines():
        before, _, after = mount.partition(" - ")
        (root, place), kind = before.split()[3:5], after.partition(" ")[0]
        is_for_cpu = kind == "cgroup" and "cpu" in after.rpartition(" ")[2].split(",")
        if group := groups.get("cpu") if is_for_cpu else kind == "cgroup2" and groups.get(""):
            inside = group.relative_to(root) if group.is_relative_to(root) else Path()
            yield from (Path(place, folder) for folder in (inside, *inside.parents))


def _quota(group: Path) -> float:
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
        with contextlib.suppress(OSError, ValueError):  # "max" is no limit, and nor is -1
            quota, period = map(int, " ".join((group / f).read_text() for f in files).split())
            if quota > 0:
                return quota / period
    return math.inf


@contextlib.contextmanager
def folder_for_ray() -> Iterator[str]:
    """Yield the usual temporary folder or, if a socket's path would be too long there, another."""
    usual = str(Path(os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()).absolute())
    if sys.platform == "win32" or len(os.fsencode(usual + _SOCKET)) <= _SOCKET_BYTES:
        yield usual
        return
    short = next((folder for folder in _SHORT_FOLDERS if os.access(folder, os.W_OK)), None)
    if short is None:
        raise InputError(
            f"{usual} is too long a path for Ray's sockets. Set RAY_TMPDIR to a folder of at most "
            f"{_SOCKET_BYTES - len(_SOCKET)} characters"
        )
    with tempfile.TemporaryDirectory(prefix="jrd-", dir=short, ignore_cleanup_errors=True) as own:
        yield own
