"""All that jrd takes from Ray beyond its public names, and what it does without.

Each shortcut for a quick start saves at least half a second a sweep. None of them keeps Ray from
the network: the variables of ``execution/embedded.py`` do, with or without them.
"""

import contextlib
import importlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import Any

from pipeline.environment import environment, replaced
from pipeline.text import say

#: Every private name in use, as the module and the way from there.
NAMES = {
    "dashboard": "ray._private.node:Node.start_api_server",
    "autoscaler": "ray._private.node:Node.start_monitor",
    "log monitor": "ray._private.node:Node.start_log_monitor",
    "start process": "ray._private.services:start_ray_process",
    "several hosts": "ray._private.ray_constants:ENABLE_RAY_CLUSTER",
    "no handlers": "ray._private.ray_constants:RAY_DISABLE_FAILURE_SIGNAL_HANDLER",
    "command line": "ray._private.utils:get_entrypoint_name",
    "token loader": "ray._raylet:AuthenticationTokenLoader.instance",
    "end": "ray._private.node:Node.kill_all_processes",
    "node": "ray._private.worker:_global_node",
    "upload": "ray._private.runtime_env.py_modules:upload_py_modules_if_needed",
    "client": "ray.util.client:ray.is_connected",
}
#: The versions whose raylet is known to work without its two agents.
NEEDS_NO_AGENTS = ("2.61.",)
SLOWER = "it starts some seconds more slowly"

#: The raylet insists on a process for each agent. This one ends when the raylet does.
_IDLE = subprocess.list2cmdline([sys.executable, "-I", "-S", "-c", "open(0).read()"])
_NO_AGENTS = {
    **dict.fromkeys(("--dashboard_agent_command", "--runtime_env_agent_command"), _IDLE),
    **dict.fromkeys(("--metrics-agent-port", "--metrics_export_port"), "-1"),
    "--dashboard_agent_listen_port": "-1",
    "--runtime_env_agent_port": "9",  # given a port, the raylet does not wait to be told one
}
_SEVERAL_HOSTS = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"
_NO_HANDLERS = "RAY_DISABLE_FAILURE_SIGNAL_HANDLER"
_KEPT_SECONDS = 30 * 24 * 3600  # Ray's ten minutes would fail a node that joins later

_imported_with: dict[str, str] = {}
_losses: dict[str, bool] = {}  # and whether each has been told


def note(loss: str) -> None:
    _losses.setdefault(loss, False)


def tell_losses() -> None:
    """Say in one line what had to be done without, unless that has been said."""
    if new := [loss for loss, is_told in _losses.items() if not is_told]:
        _losses.update(dict.fromkeys(new, True))
        say(f"jrd does not know this Ray, {sys.modules['ray'].__version__}, so {'; '.join(new)}.")


def _place(key: str) -> tuple[Any, str] | None:
    """Return what has one of ``NAMES``, and its last part."""
    module, _, path = NAMES[key].partition(":")
    *way, name = path.split(".")
    with contextlib.suppress(ImportError, AttributeError):
        owner = importlib.import_module(module)
        for step in way:
            owner = getattr(owner, step)
        getattr(owner, name)
        return owner, name
    return None


def _value(key: str) -> Any:
    return (place := _place(key)) and getattr(*place)


def _replaced(key: str, value: object, loss: str | None) -> contextlib.AbstractContextManager[None]:
    if place := _place(key):
        return replaced(*place, value)
    if loss:
        note(loss)
    return contextlib.nullcontext()


def import_ray(is_for_one_host: bool) -> None:
    """Ray reads two switches only as it is imported, which is the public way to set them.

    Where their constants are found, these go back to what the caller's own Ray would have had.
    """
    if "ray" in sys.modules:
        return
    _imported_with.update({_NO_HANDLERS: "1"} | ({_SEVERAL_HOSTS: "0"} if is_for_one_host else {}))
    with environment(_imported_with):
        importlib.import_module("ray")
    for key, variable, usual in (
        ("no handlers", _NO_HANDLERS, False),
        ("several hosts", _SEVERAL_HOSTS, sys.platform not in ("darwin", "win32")),
    ):
        if place := _place(key):
            setattr(*place, os.environ.get(variable, str(usual)).lower() in ("1", "true"))


@contextlib.contextmanager
def discreetly() -> Iterator[None]:
    """Within this, ``ray.init`` takes no signal, and reads its token anew but no command line."""
    forget_token()
    signals = None if _NO_HANDLERS in _imported_with else "it may take this process's SIGTERM"
    logged = "it logs this command line (give any password in MLFLOW_TRACKING_URI)"
    with (
        _replaced("no handlers", True, signals),
        _replaced("command line", lambda *_, **__: "jrd sweep", logged),
    ):
        yield


@contextlib.contextmanager
def on_loopback() -> Iterator[None]:
    """Within this, a Ray that starts listens on loopback only, whoever imported it.

    A node asks a public function for its address, so that does where the constant is gone.
    """
    ray = sys.modules["ray"]
    with (
        _replaced("several hosts", False, None),
        replaced(ray.util, "get_node_ip_address", lambda *_, **__: "127.0.0.1"),
    ):
        yield
    if (address := ray.nodes()[0]["NodeManagerAddress"]) not in ("127.0.0.1", "::1"):
        note(f"it listens on {address} (set {_SEVERAL_HOSTS}=0 before importing it)")


@contextlib.contextmanager
def without_extras() -> Iterator[None]:
    """Within this, a Ray that starts skips the parts that have no switch.

    They report usage, scale a cloud cluster, forward logs, export metrics and install packages.
    """
    start = _value("start process")

    def start_lean(command: list[str], kind: str, *arguments: Any, **keywords: Any) -> Any:
        if kind == "raylet":
            command = [word for word in command if word.partition("=")[0] not in _NO_AGENTS]
            command += [f"{flag}={value}" for flag, value in _NO_AGENTS.items()]
        return start(command, kind, *arguments, **keywords)

    with contextlib.ExitStack() as stack:
        for key in ("dashboard", "autoscaler", "log monitor"):
            stack.enter_context(_replaced(key, lambda *_, **__: None, SLOWER))
        if sys.modules["ray"].__version__.startswith(NEEDS_NO_AGENTS):
            stack.enter_context(_replaced("start process", start_lean, SLOWER))
        else:
            note(SLOWER)
        yield


def can_forget_token() -> bool:
    """Ray keeps the first token that it reads, so one of our own would bar any later cluster."""
    if forget_token() and _place("end") and _place("node"):
        return True
    note("it uses your usual token, and not one of its own")
    return False


def forget_token() -> bool:
    """Return whether that could be done."""
    with contextlib.suppress(TypeError, AttributeError):
        _value("token loader")().reset_cache()
        return True
    return False


def forget_token_at_the_end() -> None:
    """See to that when the Ray that runs now is shut down, also by the caller."""
    node, (_, name) = _value("node"), _place("end") or (None, "")
    if end := getattr(node, name, None):

        def end_and_forget(*arguments: Any, **keywords: Any) -> None:
            end(*arguments, **keywords)
            forget_token()

        setattr(node, name, end_and_forget)


def uploaded(runtime_env: dict[str, Any]) -> list[str]:
    """Upload the ``py_modules`` in the middle of a job, and return their URIs."""
    upload, is_client = _value("upload"), _value("client")
    changed = TypeError, KeyError, AttributeError
    with contextlib.suppress(*changed), tempfile.TemporaryDirectory() as scratch:
        # Over Ray Client, a request to keep them never returns once the job has begun.
        seconds = 0 if is_client() else _KEPT_SECONDS
        with environment({"RAY_RUNTIME_ENV_TEMPORARY_REFERENCE_EXPIRATION_S": str(seconds)}):
            found = upload(runtime_env, include_gitignore=False, scratch_dir=scratch)
        return list(found["py_modules"])
    note("every node needs this same jrd installed (or leave ray.init to the sweep)")
    return []
