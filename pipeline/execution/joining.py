"""Fail soon, and name the cure, when a cluster cannot be joined."""

import contextlib
import socket
from urllib.parse import urlsplit

from jrd import InputError

#: Ray Client first starts a server for us on the head, and may take this long to admit a failure.
CLIENT_SECONDS = 60
#: How HTTP/2 begins: the preface, and an empty frame of settings. Ray's gRPC servers answer it.
GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])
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
        link = socket.create_connection((parts.hostname, parts.port or 10001), min(seconds, 5))
    except ValueError:
        raise InputError(
            f"ray.address={address}: must be auto, HOST:PORT or ray://HOST:PORT"
        ) from None
    except OSError as error:
        raise InputError(f"cannot reach Ray at {address}: {error}. {_START_ONE}") from None
    with link, contextlib.suppress(ConnectionError):  # with TLS, hanging up is its answer
        link.settimeout(seconds)
        try:
            link.sendall(GREETING)
            link.recv(1)
        except TimeoutError:
            raise no_answer(address, seconds) from None


def no_answer(address: str, seconds: float) -> InputError:
    return InputError(
        f"Ray at {address} did not answer within ray.connect_timeout={seconds:g} seconds. "
        f"{_START_ONE}. If it wants a token, set RAY_AUTH_TOKEN"
    )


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
