"""Keeping to what a shared machine allows, on systems with and without POSIX's calls."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from jrd import InputError
from pipeline.execution import machine
from pipeline.execution.timeout import Timeout, limiting

V2 = "0::/jobs/mine/step", "/ {} rw - cgroup2 cgroup2 rw"
V1 = "4:memory:/other\n2:cpu,cpuacct:/jobs/mine\n0::/", "/ {} rw shared:9 - cgroup x rw,cpu,cpuacct"
IN_CONTAINER = "2:cpu:/docker/abc", "/docker/abc {} ro - cgroup cgroup rw,cpu"


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.fixture
def sixteen_cpus(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.usefixtures("sixteen_cpus")
@pytest.mark.parametrize(
    ("system", "files", "cpus"),
    [
        (V2, {"jobs/mine/step/cpu.max": "max 100000\n"}, 16),
        (V2, {"jobs/mine/step/cpu.max": "800000 100000", "jobs/cpu.max": "150000 50000"}, 3),
        (V2, {"cpu.max": "50000 100000", "jobs/yours/cpu.max": "400000 100000"}, 1),
        (V2, {"jobs/yours/cpu.max": "400000 100000", "cpu.max": "6400000 100000"}, 16),
        (V1, v1("jobs/mine", 250000) | v1(".", -1), 2),
        (V1, v1("jobs/mine", -1) | v1("other", 100000), 16),
        (IN_CONTAINER, v1(".", 400000), 4),
    ],
)
def test_the_tightest_control_group_counts(tmp_path, system, files, cpus):
    groups, mount = system
    (tmp_path / "cgroup").write_text(groups)
    mounts = ["/ / rw - ext4 /dev/sda rw", mount.format(tmp_path / "groups")]
    (tmp_path / "mountinfo").write_text("".join(f"30 20 0:1 {line}\n" for line in mounts))
    for name, text in files.items():
        (tmp_path / "groups" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "groups" / name).write_text(text)
    assert machine.allowed_cpus(tmp_path) == cpus


@pytest.mark.usefixtures("sixteen_cpus")
@pytest.mark.parametrize("name", ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"])
@pytest.mark.parametrize(("value", "cpus"), [("1", 1), ("6", 6), ("64", 16), ("", 16)])
def test_slurms_allowance_counts(tmp_path, monkeypatch, name, value, cpus):
    monkeypatch.setenv(name, value)
    assert machine.allowed_cpus(tmp_path) == cpus


@pytest.mark.usefixtures("sixteen_cpus")
def test_without_an_affinity_mask_every_cpu_counts(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity")
    assert machine.allowed_cpus(tmp_path) == os.cpu_count()


def test_a_long_temporary_path_gives_way_to_a_short_one_that_is_removed(tmp_path, monkeypatch):
    monkeypatch.setenv("RAY_TMPDIR", "/short")
    with machine.folder_for_ray() as folder:
        assert folder == "/short"
    monkeypatch.setenv("RAY_TMPDIR", "/" + "é" * 20)  # bytes count, not characters
    with machine.folder_for_ray() as folder:
        assert Path(folder).is_dir()
    assert not Path(folder).exists()
    monkeypatch.setattr(machine, "_SHORT_FOLDERS", [tmp_path / "absent"])
    with pytest.raises(InputError, match="Set RAY_TMPDIR"), machine.folder_for_ray():
        pass


def keep_busy(seconds, allowed):
    end = time.monotonic() + seconds
    try:
        with limiting(allowed) as limit, limit():
            while time.monotonic() < end:
                pass
    except Timeout:
        return "stopped"
    time.sleep(0.05)
    return "done"


@pytest.mark.parametrize("where", ["main thread", "other thread", "no alarm"])
def test_a_timeout_stops_python_code_everywhere(monkeypatch, where):
    if where == "no alarm":
        monkeypatch.delattr(signal, "setitimer")
        monkeypatch.delattr(signal, "SIGALRM")
    with ThreadPoolExecutor(1) as pool:
        run = pool.map if where == "other thread" else map
        assert list(run(keep_busy, [60, 0], [0.05, 30])) == ["stopped", "done"]
