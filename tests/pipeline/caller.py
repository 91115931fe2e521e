"""A program that uses jrd as a library, beside a Ray of its own. ``test_connection`` runs it."""

import faulthandler
import operator
import os
import signal
import sys
import threading
from pathlib import Path

import psutil

from jrd import InputError
from pipeline.execution import connection
from pipeline.execution.shipping import as_task
from pipeline.grid.code.spec import Spec, find_solver
from pipeline.grid.settings import RaySettings


def surroundings():
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    caught = Path("/proc/self/status").read_text().partition("SigCgt:")[2].split()[0]
    native = int(caught, 16) % 2**31  # the C library keeps the higher ones for its threads
    hooks = sys.excepthook, faulthandler.is_enabled()
    return {*os.environ.items(), tuple(sys.path), tuple(handlers), native, hooks}


def connect(address=None, cpus=None):
    return connection.connect(RaySettings(address, cpus, max_retries=0, connect_timeout=3))


def cpus_of(cluster):
    return sum(cluster.nodes().values())


def raylets():
    children = psutil.Process().children()
    return [child.pid for child in children if child.name() == "raylet" and is_alive(child)]


def is_alive(process):
    return process.status() != psutil.STATUS_ZOMBIE


def mark_on_a_worker(mark):
    """Edit a solver's helper, and return what a worker makes of it."""
    import ray

    Path("marks.py").write_text(f"MARK = {mark}")
    Path("mine.py").write_text("import jrd, marks\nclass Mine(jrd.DE):\n    mark = marks.MARK")
    spec, _ = find_solver({"_target_": "mine.Mine"}, ())

    def build(spec: Spec):
        spec.unpack()
        return spec.build().mark

    apply = ray.remote(as_task(operator.call))
    return ray.get(apply.remote(build, spec))


before = surroundings()

# A Ray that a thread started outlives that thread, and is used again.
thread = threading.Thread(target=connect)
thread.start()
thread.join()
[first] = raylets()
assert cpus_of(connect()) == 1, "the affinity mask allows one"
assert [mark_on_a_worker(mark) for mark in (1, 2, 1)] == [1, 2, 1]
assert raylets() == [first]
assert surroundings() == before, surroundings() ^ before

# Other settings get another Ray, and a failure is an exception.
try:
    connect(address=sys.argv[1])
except InputError as error:
    print(error)
assert cpus_of(connect(cpus=2)) == 2
assert len(raylets()) == 1
assert surroundings() == before, surroundings() ^ before

# The caller ends ours and starts its own, which is used and left running.
ray = sys.modules["ray"]
ray.shutdown()
os.environ |= connection.QUIET_ENVIRONMENT | {"RAY_AUTH_TOKEN": "theirs"}
os.environ["RAY_TMPDIR"] = sys.argv[2]
ray._private.ray_constants.ENABLE_RAY_CLUSTER = False  # that variable is only read on import
ray.init("local", num_cpus=1, include_dashboard=False, resources={"theirs": 1})
connection.disconnect()
assert cpus_of(connect()) == 1
assert mark_on_a_worker(3) == 3
connection.disconnect()
assert ray.cluster_resources()["theirs"] == 1

# Once that one has gone too, ours starts again, and ends with this process.
ray.shutdown()
assert cpus_of(connect()) == 1
print(*(child.pid for child in psutil.Process().children(recursive=True)))
