"""``jrd sweep``: run a grid on Ray and record it in MLflow. Hydra parses the arguments."""

import sys
from collections.abc import Callable

from pipeline.execution import connection
from pipeline.sweep.app import sweep
from pipeline.sweep.run import SweepError
from pipeline.sweep.signals import Stopped


def run(argv: list[str]) -> int:
    return exit_code_of("sweep", lambda: sweep(argv))


def exit_code_of(command: str, sweeps: Callable[[], None]) -> int:
    """Run ``sweeps``, and leave Ray however they end."""
    try:
        sweeps()
    except SweepError as error:
        print(f"jrd {command}: {error}", file=sys.stderr)
        return 1
    except Stopped as stop:
        return stop.exit_code
    finally:
        connection.disconnect()
    return 0
