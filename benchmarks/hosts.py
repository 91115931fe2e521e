"""Separate hosts on one Linux machine, and a Ray cluster on them.

Each host has its own network, processes and name. They share a switch, and have no route out. The
head sees this machine's files. The others see Python and its libraries, but no checkout, home
folder or temporary folder of ours. Everything on them ends with this process, even if it is killed.
"""

import contextlib
import os
import secrets
import shlex
import site
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Self

import psutil

from pipeline.execution.connection import QUIET_ENVIRONMENT

PORT, CLIENT_PORT, DASHBOARD_PORT = 6379, 10001, 8265

_ADDRESSES = [f"10.77.0.{number}" for number in range(1, 9)]
_APART = ["--net", "--uts", "--mount", "--pid"]
_UNSHARE = ["unshare", *_APART, "--fork", "--kill-child", "--mount-proc"]
_AS_ROOT = ["--user", "--map-root-user"]  # within the namespaces only
_NODE = ["--block", "--object-store-memory=100000000", "--include-log-monitor=false"]


def are_allowed() -> bool:
    """Whether this machine lets us make such hosts."""
    link = "ip link add type veth && ip link add type bridge && nsenter -V && mount --mkdir -V"
    try:
        subprocess.run([*_UNSHARE, *_AS_ROOT, "sh", "-c", link], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    return True


class Host:
    def __init__(self, name: str, address: str, unshare: list[str], setup: str = "") -> None:
        self.name, self.address = name, address
        script = f"set -e; hostname {name}; ip link set lo up\n{setup}\necho up; exec cat"
        self._keeper = psutil.Popen(
            [*unshare, "sh", "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd="/"
        )
        if not self._keeper.stdout.readline():
            raise RuntimeError(f"the host {name} did not start")
        self.pid: int = self._keeper.children()[0].pid  # of its first process
        self._started: list[psutil.Popen] = []

    def entering(self, *namespaces: str) -> list[str]:
        return ["nsenter", f"--target={self.pid}", "--user", "--preserve-credentials", *namespaces]

    def command(self, *words: object, cwd: Path | str = "/") -> list[str]:
        """Return the command line that runs ``words`` on this host."""
        return [*self.entering(*_APART), "env", f"--chdir={cwd}", *map(str, words)]

    def path(self, path: Path | str) -> Path:
        """Return where we can see one of this host's files."""
        return Path(f"/proc/{self.pid}/root{path}")

    def ip(self, *lines: str) -> None:
        command = [*self.entering("--net"), "ip", "-batch", "-"]
        subprocess.run(command, input="\n".join(lines) + "\n", text=True, check=True)

    def listens(self, port: int) -> bool:
        tables = (Path(f"/proc/{self.pid}/net", name) for name in ("tcp", "tcp6"))
        rows = (row.split() for t in tables if t.exists() for row in t.read_text().splitlines())
        return any(row[1].endswith(f":{port:04X}") and row[3] == "0A" for row in rows)

    def start_ray(self, options: list[str], env: Mapping[str, str]) -> None:
        ray = Path(sys.executable).with_name("ray")
        words = [ray, "start", f"--node-ip-address={self.address}", *_NODE, *options]
        with tempfile.NamedTemporaryFile() as log:
            env = {**env, "PYTHONUNBUFFERED": "1"}
            node = psutil.Popen(self.command(*words), env=env, stdout=log, stderr=log)
            self._started.append(node)
            said = Path(log.name).read_text
            wait_for(lambda: "Ray runtime started" in said() or node.poll() is not None)
            if node.poll() is not None:
                raise RuntimeError(f"Ray did not start on {self.name}:\n{said()}")

    def freeze(self) -> None:
        """Stop Ray's processes. Their connections stay open."""
        self._to_all(psutil.Process.suspend)

    def thaw(self) -> None:
        self._to_all(psutil.Process.resume)

    def _to_all(self, action: Callable[[psutil.Process], None]) -> None:
        for started in self._started:
            for process in started.children(recursive=True):
                with contextlib.suppress(psutil.NoSuchProcess):
                    action(process)

    def switch_off(self) -> None:
        if self._keeper.poll() is None:
            for nsenter in self._started:
                if nsenter.poll() is None:
                    nsenter.kill()
                    nsenter.wait()
            self._keeper.communicate()  # its first process ends, and the kernel kills the rest


class Network:
    """A head without CPUs of Ray's, for the driver, and the hosts that are added to it."""

    def __init__(self, ray_folder: Path, settings: Mapping[str, str] | None = None) -> None:
        """``ray_folder`` needs a short path. ``settings`` are further variables for Ray."""
        self.head = Host("head", _ADDRESSES[0], [*_UNSHARE, *_AS_ROOT])
        self.head.ip("link add switch up type bridge", f"addr add {_ADDRESSES[0]}/24 dev switch")
        self._hosts = [self.head]
        self.address = f"{self.head.address}:{PORT}"
        #: What a driver on the head needs in its environment.
        self.variables = {
            **QUIET_ENVIRONMENT,
            **dict.fromkeys(("no_proxy", "NO_PROXY"), ",".join(["127.0.0.1", *_ADDRESSES])),
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1",  # as is the default on Linux
            "RAY_AUTH_TOKEN": secrets.token_hex(16),
            "RAY_TMPDIR": str(ray_folder),
            "GRPC_ENABLE_FORK_SUPPORT": "0",
            **(settings or {}),
        }

    def start_head(self, dashboard: bool = False, env: Mapping[str, str] | None = None) -> None:
        """Start Ray on the head. `ray job submit` needs the ``dashboard``, which is slow."""
        options = ["--head", f"--port={PORT}", "--num-cpus=0", f"--include-dashboard={dashboard}"]
        self.head.start_ray(options, {**(env or os.environ), **self.variables})

    def add(self, name: str) -> Host:
        """Plug a host in. It runs no Ray yet."""
        address, unshare = _ADDRESSES[len(self._hosts)], [*self.head.entering(), *_UNSHARE]
        self._hosts.append(host := Host(name, address, unshare, _hiding_our_files()))
        self.head.ip(
            f"link add to-{name} type veth peer name eth0 netns {host.pid}",
            f"link set to-{name} master switch up",
        )
        host.ip(f"addr add {address}/24 dev eth0", "link set eth0 up")
        return host

    def join(self, host: Host, cpus: int = 1) -> None:
        env = {"PATH": os.environ["PATH"], "HOME": "/tmp", **self.variables}
        host.start_ray([f"--address={self.address}", f"--num-cpus={cpus}"], env)

    def cut_off(self, host: Host) -> None:
        """Pull its cable. Nothing tells either side."""
        self.head.ip(f"link set to-{host.name} down")

    def reconnect(self, host: Host) -> None:
        self.head.ip(f"link set to-{host.name} up")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for host in reversed(self._hosts):
            host.switch_off()


def wait_for(condition: Callable[[], object], seconds: float = 180) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds:g} seconds in vain")
        time.sleep(0.05)


def _hiding_our_files() -> str:
    """Return a script that puts empty folders over ours, and Python's own back in their places."""
    temporary = map(Path, (tempfile.gettempdir(), "/tmp", "/dev/shm"))
    libraries = (str(Path(psutil.__file__).parents[1]), *site.getsitepackages())
    pythons = {Path(folder) for folder in (sys.prefix, sys.base_prefix, *libraries)}
    hidden = sorted({Path(__file__).parents[1], Path.home(), *temporary} - {Path("/")})
    kept = [shlex.quote(str(folder)) for folder in sorted(pythons) if folder.is_dir()]
    opened = list(enumerate(kept, 3))
    return "\n".join(
        [
            *(f"exec {number}<{folder}" for number, folder in opened),
            *(f"mount --mkdir -t tmpfs none {shlex.quote(str(folder))}" for folder in hidden),
            *(f"mount --mkdir -c --rbind /proc/1/fd/{n} {folder}" for n, folder in opened),
            *(f"exec {number}<&-" for number, _ in opened),
        ]
    )
