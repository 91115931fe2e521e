"""Fail soon, and name the cure, when a cluster cannot be joined."""

import contextlib
import os
import socket
import sys
import threading
from collections.abc import Iterator
from urllib.parse import urlsplit

from jrd import InputError

#: Ray Client first starts a server for us on the head, and may take this long to admit a failure.
_CLIENT_SECONDS = 60
_START_ONE = (
    "Check the address that `ray start --head` printed, or give ray.address=local to run on "
    "this machine"
)


def require_listener(address: str, seconds: float) -> None:
    """Fail at once where Ray would go on trying for minutes."""
    if address == "auto":
        return
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if (
            parts.scheme not in ("", "ray")
            or not parts.hostname
            or not (parts.port or parts.scheme)
        ):
            raise ValueError
        socket.create_connection((parts.hostname, parts.port or 10001), min(seconds, 5)).close()
    except ValueError:
        raise InputError(
            f"ray.address={address}: must be auto, HOST:PORT or ray://HOST:PORT"
        ) from None
    except OSError as error:
        raise InputError(f"cannot reach Ray at {address}: {error}. {_START_ONE}") from None


@contextlib.contextmanager
def deadline(address: str, seconds: float) -> Iterator[None]:
    """End the process if ``ray.init`` hangs. It waits in native code, so nothing else stops it."""

    def give_up() -> None:
        print(
            f"jrd sweep: Ray at {address} did not answer within ray.connect_timeout={seconds:g} "
            f"seconds. {_START_ONE}. If it wants a token, set RAY_AUTH_TOKEN",
            file=sys.stderr,
            flush=True,
        )
        os._exit(2)

    extra = _CLIENT_SECONDS if address.startswith("ray://") else 0
    timer = threading.Timer(seconds + extra, give_up)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def is_passing(error: BaseException) -> bool:
    """Whether Ray Client's server crashed. Now and then it does, when it forks beside gRPC."""
    signs = "client server failed", "Proxy failed to Connect", "ZombieProcess"
    return any(sign in str(error) for sign in signs)


def diagnose(error: BaseException) -> str:
    if is_passing(error):
        return "Ray Client's server crashed. Start the head with GRPC_ENABLE_FORK_SUPPORT=0"
    text = f"{type(error).__name__} {error} {error.__cause__}".lower()
    if "version" in text and "mismatch" in text:
        versions = " ".join(str(error).split())[:400]
        return f"{versions} Install the same Ray and Python versions here and on the cluster"
    if "token" in text or "authenticat" in text:
        return (
            "its token is missing or wrong. Set RAY_AUTH_TOKEN to the cluster's token, or copy "
            "~/.ray/auth_token from the head node"
        )
    return f"{last_line(error).rstrip('.')}. {_START_ONE}"


def last_line(error: BaseException) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[-1][:400]
