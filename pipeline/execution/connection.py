"""Use the caller's Ray, join one or start one, and leave the calling process as it was."""

import atexit
import contextlib
import logging
import os
import sys
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import psutil

from jrd import InputError
from pipeline.compat import ray as compat
from pipeline.environment import environment, undoing
from pipeline.execution import embedded, joining, machine, shipping
from pipeline.execution.cluster import Cluster
from pipeline.execution.starter import Starter
from pipeline.grid.settings import RaySettings

_ALWAYS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
_SET_BY_RAY = ("RAY_CLIENT_MODE", "PYTHONBREAKPOINT")
#: What keeps Ray to this machine, for the tests and benchmarks that start a Ray of their own.
QUIET_ENVIRONMENT = _ALWAYS | embedded.LOOPBACK_ONLY | embedded.NO_WAY_OUT


@dataclass(frozen=True)
class _Connection:
    """One that we made, and so may end."""

    restore: dict[str, str | None]  # the variables that workers get back
    request: str | int  # the address, or the CPUs of an embedded Ray
    session: tuple[str, str] | None


_ours: _Connection | None = None
_lock = threading.RLock()
_starter = Starter()
_cleanup = contextlib.ExitStack()


def connect(settings: RaySettings) -> Cluster:
    """Return a cluster for one sweep. The connection lasts until ``disconnect``, or other settings.

    A Ray that the caller has started or joined is used as it is.
    """
    global _ours
    address, cpus = settings.address, settings.num_cpus or machine.allowed_cpus()
    request = address or cpus
    with _lock:
        _import_ray(is_for_one_host=not address)
        if not _starter.is_idle(within=settings.connect_timeout):
            raise InputError("Ray is still busy with an earlier try to connect. Try again later")
        if _ours and (_ours.request, _ours.session) != (request, _session()):
            disconnect()
        if _ours is None and not _session():
            restore = _join(address, settings.connect_timeout) if address else _embed(cpus)
            _ours = _Connection(restore, request, _session())
        cluster = Cluster(_ours.restore) if _ours else _borrow(settings)
        compat.tell_losses()
        return cluster


def disconnect() -> None:
    """End our connection, and with it an embedded Ray. The caller's own is left alone."""
    global _ours
    with _lock:
        ours, _ours = _ours, None
        if ours and _session() in (ours.session, None):
            _starter.submit(_shut_down).result()


def _import_ray(is_for_one_host: bool) -> None:
    with undoing(_SET_BY_RAY):
        compat.import_ray(is_for_one_host)
    atexit.unregister(_leave)
    atexit.register(_leave)  # after Ray's own, so it runs before that


def _leave() -> None:
    if _starter.is_idle():
        disconnect()
    else:
        atexit.unregister(sys.modules["ray"].shutdown)  # it would wait for the start that hangs


def _session() -> tuple[str, str] | None:
    """Return what tells this process's connection from any other, or ``None`` without one."""
    import ray

    if not ray.is_initialized():
        return None
    context = ray.get_runtime_context()
    return context.get_session_name(), context.get_job_id()


def _borrow(settings: RaySettings) -> Cluster:
    if settings.num_cpus or settings.address not in (None, "auto", os.environ.get("RAY_ADDRESS")):
        unused = "Ray is connected already, so ray.address and ray.num_cpus have no effect"
        warnings.warn(unused, stacklevel=1)
    return Cluster({}, None if _is_started_here() else shipping.for_callers_job())


def _is_started_here() -> bool:
    """Whether all nodes are children of this process, so that their workers have its files."""
    import ray

    commands = ""
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            commands += " ".join(child.cmdline())
    return all(node["NodeID"] in commands for node in ray.nodes() if node["Alive"])


def _embed(cpus: int) -> dict[str, str | None]:
    users = {name: os.environ.get(name) for name in embedded.NO_WAY_OUT}

    def start(is_lean: bool) -> None:
        with embedded.starting(_cleanup.enter_context(machine.folder_for_ray()), cpus, is_lean):
            _init("local", num_cpus=cpus, include_dashboard=False)

    try:
        try:
            _attempt(lambda: start(is_lean=True), seconds=None)
        except Exception:  # this Ray may need what was left out
            _attempt(lambda: start(is_lean=False), seconds=None)
            compat.note(compat.SLOWER)
    except Exception as error:
        raise InputError(f"Ray cannot start on this machine: {joining.last_line(error)}") from None
    return users


def _join(address: str, seconds: float) -> dict[str, str | None]:
    joining.require_listener(address, seconds)
    is_client = address.startswith("ray://")

    def start() -> None:
        # Under `ray job submit` this adds to the job's environment, where Ray would refuse a clash.
        with environment({"RAY_OVERRIDE_JOB_RUNTIME_ENV": "1"}):
            _init(address, runtime_env=shipping.for_new_job(inherits=not is_client))

    for tries_left in (2, 1, 0):
        try:
            _attempt(start, seconds + joining.CLIENT_SECONDS * is_client)
            break
        except TimeoutError:
            raise joining.no_answer(address, seconds) from None
        except Exception as error:
            if not (tries_left and joining.is_passing(error)):
                cause = joining.diagnose(error)
                raise InputError(f"cannot join Ray at {address}: {cause}") from None
            print("Ray Client's server crashed as it started. Trying again.", file=sys.stderr)
    return {}


def _attempt(start: Callable[[], None], seconds: float | None) -> None:
    """Run ``start``. If it fails or we stop waiting, undo whatever it gets done."""
    started = _starter.submit(start)
    try:
        started.result(seconds)
    except BaseException:
        undone = _starter.submit(_shut_down)
        if started.done():
            undone.result()
        raise


def _init(address: str, **options: Any) -> None:
    import ray

    with (
        undoing(_SET_BY_RAY),
        environment(_ALWAYS),
        compat.discreetly(),
        warnings.catch_warnings(action="ignore"),
    ):
        ray.init(address, logging_level=logging.CRITICAL, log_to_driver=False, **options)


def _shut_down() -> None:
    import ray

    with contextlib.suppress(Exception):  # it may be gone already
        ray.shutdown()
    compat.forget_token()
    _cleanup.close()
