"""Start Ray or join it, and leave it again."""

import contextlib
import logging
import os
import secrets
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jrd
from jrd import InputError
from pipeline.environment import environment, set_environment, stubbed
from pipeline.execution import guard
from pipeline.execution.cluster import Cluster
from pipeline.execution.joining import deadline, diagnose, is_passing, last_line, require_listener
from pipeline.grid.settings import RaySettings

_ALWAYS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
_LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # read when Ray is imported
#: Ray's head asks cloud metadata addresses whatever its settings. With a closed loopback port as
#: the proxy of Ray's own processes, no such request can leave the machine.
_NO_WAY_OUT = {
    **dict.fromkeys(("http_proxy", "HTTP_PROXY"), "http://127.0.0.1:9"),
    **dict.fromkeys(("no_proxy", "NO_PROXY"), "127.0.0.1,localhost"),
}
#: What keeps Ray to this machine, for the tests and benchmarks that start a Ray of their own.
QUIET_ENVIRONMENT = _ALWAYS | _LOOPBACK_ONLY | _NO_WAY_OUT

_current: "Cluster | None" = None


def connect(settings: RaySettings) -> "Cluster":
    """Return this process's connection, and make it on the first call."""
    global _current
    if _current is None:
        set_environment(_ALWAYS)
        if "ray" in sys.modules and sys.modules["ray"].is_initialized():
            _current = Cluster({})  # this is a job of Hydra's Ray launcher
        else:
            _current = _join(settings) if settings.address else _embed(settings)
    return _current


def disconnect() -> None:
    """End the connection, and with it an embedded Ray."""
    global _current
    _current = None
    if ray := sys.modules.get("ray"):
        with contextlib.suppress(Exception):  # it may be gone already
            ray.shutdown()


def _embed(settings: RaySettings) -> Cluster:
    set_environment(_LOOPBACK_ONLY)
    if not {"RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"} & set(os.environ):
        # A token of its own, so that this Ray needs no file in the home folder.
        os.environ["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
    with environment(_NO_WAY_OUT) as users, guard.watching_start():
        try:
            with _lean_and_local():
                _init("local", num_cpus=settings.num_cpus, include_dashboard=False)
        except Exception as error:
            raise InputError(f"Ray cannot start on this machine: {last_line(error)}") from None
    return Cluster(users)


@contextlib.contextmanager
def _lean_and_local() -> Iterator[None]:
    """Skip the parts that ``ray.init`` has no switch for, and that cost seconds to start.

    They report usage, scale a cloud cluster, forward logs and export metrics. If a later Ray
    renames these functions, the parts simply start, within the same closed environment.
    """
    from ray._private import node, ray_constants, utils

    ray_constants.ENABLE_RAY_CLUSTER = False  # a Hydra plugin may have imported Ray before us
    with (
        stubbed(node.Node, ("start_api_server", "start_monitor", "start_log_monitor"), None),
        stubbed(utils, ("get_dashboard_dependency_error",), ImportError()),  # a minimal agent
    ):
        yield


def _init(address: str, **options: Any) -> None:
    import ray._private.utils

    # Ray would store and log our command line, which may hold a password.
    entrypoint = stubbed(ray._private.utils, ("get_entrypoint_name",), "jrd sweep")
    with entrypoint, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ray.init(address, logging_level=logging.CRITICAL, log_to_driver=False, **options)


def _join(settings: RaySettings) -> Cluster:
    address = str(settings.address)
    require_listener(address, settings.connect_timeout)
    code = [str(Path(jrd.__file__).parent), str(Path(__file__).parents[1])]
    # Under `ray job submit` this adds to the job's environment, where Ray would refuse a clash.
    os.environ.setdefault("RAY_OVERRIDE_JOB_RUNTIME_ENV", "1")
    for tries_left in (2, 1, 0):
        try:
            with deadline(address, settings.connect_timeout):
                _init(address, runtime_env={"py_modules": code})
            break
        except Exception as error:
            if not (tries_left and is_passing(error)):
                raise InputError(f"cannot join Ray at {address}: {diagnose(error)}") from None
            print("Ray Client's server crashed as it started. Trying again.", file=sys.stderr)
            disconnect()
    return Cluster({})
