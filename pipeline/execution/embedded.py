"""The Ray that a sweep starts for itself: on loopback, and with no part that it does not need."""

import contextlib
import os
import secrets
import subprocess
import sys
from collections.abc import Callable, Iterator
from typing import Any

from pipeline.environment import environment, replaced, stubbed
from pipeline.execution.shipping import JOB_VARIABLE

LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
#: Ray's head asks cloud metadata addresses whatever its settings. With a closed loopback port as
#: the proxy of Ray's own processes, no such request can leave the machine.
NO_WAY_OUT = {
    **dict.fromkeys(("http_proxy", "HTTP_PROXY"), "http://127.0.0.1:9"),
    **dict.fromkeys(("no_proxy", "NO_PROXY"), "127.0.0.1,localhost"),
}

#: The versions of Ray whose raylet is known to work without its two agents.
_NEEDS_NO_AGENTS = ("2.61.",)
#: The raylet insists on a process for each agent. This one ends when the raylet does.
_IDLE = subprocess.list2cmdline([sys.executable, "-I", "-S", "-c", "open(0).read()"])
_NO_AGENTS = {
    **dict.fromkeys(("--dashboard_agent_command", "--runtime_env_agent_command"), _IDLE),
    **dict.fromkeys(("--metrics-agent-port", "--metrics_export_port"), "-1"),
    "--dashboard_agent_listen_port": "-1",
    "--runtime_env_agent_port": "9",  # given a port, the raylet does not wait to be told one
}


@contextlib.contextmanager
def starting(folder: str, cpus: int) -> Iterator[None]:
    """Within this context, ``ray.init("local")`` starts such a Ray, with its files in ``folder``.

    It skips the parts that have no switch, and that cost seconds to start. They report usage, scale
    a cloud cluster, forward logs, export metrics and install packages. If a later Ray renames these
    functions, the parts simply start, within the same closed environment.
    """
    from ray._private import node, ray_constants, utils

    with (
        environment(_variables(folder, cpus)),
        replaced(ray_constants, "ENABLE_RAY_CLUSTER", False),  # read when Ray was imported
        stubbed(node.Node, ("start_api_server", "start_monitor", "start_log_monitor"), None),
        stubbed(utils, ("get_dashboard_dependency_error",), ImportError()),  # a minimal agent
        _without_agents(),
    ):
        yield
    _after_the_end(forget_token)


def forget_token() -> None:
    """Ray keeps the first token that it reads, and the next Ray may want another."""
    from ray._private.authentication.authentication_token_setup import AuthenticationTokenLoader

    AuthenticationTokenLoader.instance().reset_cache()


def _after_the_end(action: Callable[[], None]) -> None:
    """Run ``action`` when the Ray that runs now is shut down, also by the caller."""
    from ray._private.worker import _global_node as node

    end = node.kill_all_processes

    def end_and_act(*arguments: Any, **keywords: Any) -> None:
        end(*arguments, **keywords)
        action()

    node.kill_all_processes = end_and_act


def _variables(folder: str, cpus: int) -> dict[str, str | None]:
    variables: dict[str, str | None] = {
        **LOOPBACK_ONLY,
        **NO_WAY_OUT,
        "RAY_TMPDIR": folder,
        # More workers than cores start together, slowly, and are no reason for a warning.
        "RAY_worker_maximum_startup_concurrency": str(cpus),
        "RAY_worker_register_timeout_seconds": "600",
        # Ray would pause for a second each time that one of its sockets is not ready.
        "RAY_raylet_client_connect_timeout_milliseconds": "20",
        "RAY_raylet_client_num_connect_attempts": "1500",
        # One node without a dashboard has nobody to report to, and the solvers want the CPU.
        "RAY_task_events_report_interval_ms": "0",
        "RAY_enable_metrics_collection": "0",
        "RAY_raylet_report_resources_period_milliseconds": "1000",
        JOB_VARIABLE: None,  # that job's files are in another Ray
    }
    if not {"RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"} & set(os.environ):
        # A token of its own, so that this Ray needs no file in the home folder.
        variables["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
    return variables


def _without_agents() -> contextlib.AbstractContextManager[None]:
    import ray
    from ray._private import services

    if not ray.__version__.startswith(_NEEDS_NO_AGENTS):
        return contextlib.nullcontext()
    start = services.start_ray_process

    def start_lean(command: list[str], kind: str, *arguments: Any, **keywords: Any) -> Any:
        if kind == "raylet":
            command = [word for word in command if word.partition("=")[0] not in _NO_AGENTS]
            command += [f"{flag}={value}" for flag, value in _NO_AGENTS.items()]
        return start(command, kind, *arguments, **keywords)

    return replaced(services, "start_ray_process", start_lean)
