"""End an embedded Ray's agents when the driver ends, even by SIGKILL.

Ray's other processes die with the driver. Its agents would try for a minute to report that to the
dead head. So this file also runs as a small process, which waits for the driver's pipe to close.
"""

import atexit
import contextlib
import select
import subprocess
import sys
from collections.abc import Iterator

import psutil


@contextlib.contextmanager
def watching_start() -> Iterator[None]:
    """Guard the Ray that is started within this context, for as long as this process lives."""
    guard = subprocess.Popen(
        [sys.executable, "-P", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        start_new_session=True,  # out of reach of Ctrl-C
    )
    atexit.register(guard.communicate)
    yield
    assert guard.stdin
    with contextlib.suppress(OSError):
        guard.stdin.write(b"started\n")


def _agents(driver: psutil.Process) -> set[psutil.Process]:
    with contextlib.suppress(psutil.Error):
        raylets = [child for child in driver.children() if child.name() == "raylet"]
        return {agent for raylet in raylets for agent in raylet.children()}
    return set()


def _guard(driver: psutil.Process) -> None:
    agents: set[psutil.Process] = set()
    while not select.select([sys.stdin], [], [], 0.1)[0]:
        agents |= _agents(driver)
    agents |= _agents(driver)
    sys.stdin.read()
    for agent in agents:
        with contextlib.suppress(psutil.Error):  # it has ended, as it normally has
            agent.kill()


if __name__ == "__main__":
    _guard(psutil.Process(psutil.Process().ppid()))
