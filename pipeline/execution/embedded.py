"""The Ray that a sweep starts for itself: on loopback, and with no part that it does not need."""

import contextlib
import os
import secrets
from collections.abc import Iterator

from pipeline.compat import ray as compat
from pipeline.environment import environment
from pipeline.execution.shipping import JOB_VARIABLE

LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
#: Ray's head asks cloud metadata addresses whatever its settings. With a closed loopback port as
#: the proxy of Ray's own processes, no such request can leave the machine.
NO_WAY_OUT = {
    **dict.fromkeys(("http_proxy", "HTTP_PROXY"), "http://127.0.0.1:9"),
    **dict.fromkeys(("no_proxy", "NO_PROXY"), "127.0.0.1,localhost"),
}


@contextlib.contextmanager
def starting(folder: str, cpus: int, is_lean: bool) -> Iterator[None]:
    """Within this, ``ray.init("local")`` starts such a Ray, with its files in ``folder``."""
    with (
        compat.on_loopback(),
        environment(_variables(folder, cpus)),
        compat.without_extras() if is_lean else contextlib.nullcontext(),
    ):
        yield
    compat.forget_token_at_the_end()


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
    if (
        not {"RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"} & set(os.environ)
        and compat.can_forget_token()
    ):
        # A token of its own, so that this Ray needs no file in the home folder.
        variables["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
    return variables
