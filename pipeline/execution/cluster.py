"""The one module that talks to Ray: start or join it, hand it batches, and collect them."""

import contextlib
import logging
import os
import secrets
import sys
import time
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import jrd
from jrd import InputError
from pipeline.environment import environment, set_environment, stubbed
from pipeline.execution import guard
from pipeline.execution.joining import deadline, diagnose, is_passing, last_line, require_listener
from pipeline.execution.worker import Batch, BatchResult, run_batch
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


class ClusterLostError(Exception):
    """The connection to Ray itself is gone."""


class Lost(NamedTuple):
    """A batch whose worker or node died."""

    reason: str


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


class Cluster:
    def __init__(self, restore: Mapping[str, str | None]) -> None:
        import ray

        self._ray, self._restore = ray, dict(restore)
        self._task = ray.remote(num_cpus=1, max_retries=0)(_run)  # the scheduler does the retrying
        self._cpus, self._counted = 0, -float("inf")

    def cpus(self) -> int:
        """Return the CPUs that there are now. Nodes may come and go."""
        if time.monotonic() - self._counted > 1:
            with _connected():
                self._cpus = int(self._ray.cluster_resources().get("CPU", 0))
            self._counted = time.monotonic()
        return self._cpus

    def submit(self, batch: Batch) -> Any:
        with _connected():
            return self._task.remote(batch, self._restore)

    def collect(self, handles: list[Any], seconds: float) -> list[tuple[Any, BatchResult | Lost]]:
        """Return the batches that end within ``seconds``, as soon as there is one."""
        with _connected():
            ready, _ = self._ray.wait(handles, timeout=seconds)
            return [(handle, self._outcome(handle)) for handle in ready]

    def _outcome(self, handle: Any) -> BatchResult | Lost:
        errors = self._ray.exceptions
        try:
            result: BatchResult = self._ray.get(handle)
        except (errors.RayTaskError, errors.RuntimeEnvSetupError) as error:
            cause = str(getattr(error, "cause", error)).strip().splitlines()[-1:]
            return BatchResult(
                error=f"a worker cannot run jrd ({''.join(cause)}). "
                f"Install jrd's dependencies on every node\n{error}"
            )
        except errors.RayError as error:
            return Lost(type(error).__name__)
        return result

    def cancel(self, handle: Any) -> None:
        with contextlib.suppress(Exception):  # it may have ended meanwhile
            self._ray.cancel(handle, force=True)


def _run(batch: Batch, restore: dict[str, str | None]) -> BatchResult:
    import ray

    set_environment(restore)  # a user's solver gets the user's proxy, not Ray's closed one
    return run_batch(batch, ray.get_runtime_context().get_node_id())


@contextlib.contextmanager
def _connected() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise ClusterLostError(f"the connection to Ray was lost ({last_line(error)})") from error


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
