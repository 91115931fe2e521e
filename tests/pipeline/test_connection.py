"""Ray in someone else's process, folder and share of the machine."""

import os
import socket
import sys
from pathlib import Path

import psutil

from tests.pipeline.harness import is_running, until


def test_a_library_call_leaves_its_caller_as_it_was(shell, ray_folder):
    (shell.cwd / "pipeline.py").write_text("open('ran', 'w')")
    long = shell.root / ("long" * 30)
    long.mkdir()
    del shell.env["RAY_TMPDIR"]
    one_cpu = "taskset", "-c", min(os.sched_getaffinity(0))
    with socket.create_server(("127.0.0.1", 0)) as mute:
        program = Path(__file__).with_name("caller.py"), f"127.0.0.1:{mute.getsockname()[1]}"
        caller = shell.spawn(*one_cpu, sys.executable, *program, ray_folder, TMPDIR=str(long))
        *said, children = caller.wait().out.splitlines()
    assert "did not answer within ray.connect_timeout=3" in said[0]
    assert not (shell.cwd / "ran").exists()
    pids = set(map(int, children.split()))
    until(lambda: not any(is_running(p) for p in psutil.process_iter() if p.pid in pids))
