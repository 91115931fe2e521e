"""A user's solver that can be told to be slow, or to go wrong in each way."""

import ctypes
import os
import time
from dataclasses import dataclass
from pathlib import Path

import jrd


@dataclass
class Toy(jrd.Solver):
    delay: float = 0.0
    fault: str = "none"
    variant: int = 0
    trace: str | None = None  # a folder in which each replication leaves a file

    def prepare(self, problem):
        pass

    def search(self, objective, rng):
        if self.trace:
            Path(self.trace, f"{os.getpid()}-{time.time_ns()}").write_text(
                "\n".join([__file__, jrd.__file__, os.environ.get("http_proxy", "none")])
            )
        time.sleep(self.delay)
        if self.fault == "raise":
            raise RuntimeError("the toy broke")
        if self.fault == "hang":
            time.sleep(600)
        if self.fault == "native":  # deadlocks in C, where no Python signal handler can run
            lock, libc = ctypes.create_string_buffer(64), ctypes.PyDLL(None)
            libc.pthread_mutex_lock(lock)
            libc.pthread_mutex_lock(lock)
        if self.fault == "crash":
            os._exit(3)
        n = len(objective.problem.instance)
        k = rng.integers(1, 6, n) + (99 if self.fault == "invalid" else 0)
        return jrd.Plan(objective.problem.cycle, k, [1] * n)
