"""The Hydra application."""

import contextlib
import io
import logging
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any

import hydra
import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from jrd import InputError
from pipeline.environment import CONFIG_FOLDER, environment
from pipeline.grid.errors import explain
from pipeline.grid.expansion import Expansion, describe
from pipeline.grid.grid import Grid
from pipeline.sweep.run import run_grid
from pipeline.tracking.credentials import mask, redact
from pipeline.tracking.location import UNMASKED_URI

_SWITCHES = {"--force": "force=true", "--dry-run": "dry_run=true"}
_FLAGS_WITH_VALUE = ("--config-dir", "-cd", "--config-path", "-cp", "--config-name", "-cn")
_ONLY_PRINTS = re.compile(r"(--cfg|-c|--info|-i|--help|-h|--hydra-help)(=|$)")


def sweep(argv: list[str]) -> None:
    """Run ``jrd sweep`` with these arguments. Ray stays connected afterwards."""
    overrides, flags = _sort_arguments(argv)
    shown = _redacted_stdout() if any(map(_ONLY_PRINTS.match, flags)) else contextlib.nullcontext()
    with tempfile.TemporaryDirectory(prefix="jrd-") as scratch, shown:
        # HYDRA_FULL_ERROR makes Hydra raise, where it would print a traceback and exit with 1.
        variables = {"HYDRA_FULL_ERROR": "1", "JRD_SCRATCH": scratch}
        before, sys.argv = sys.argv, ["jrd sweep", *overrides, *flags]
        try:
            with environment(variables):
                hydra.main(str(CONFIG_FOLDER), "config", version_base="1.3")(_one_job)()
        except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
            raise InputError(redact(explain(error))) from None
        except ValueError as error:  # Hydra's complaint about its flags, or ours
            raise InputError(redact(str(error))) from None
        finally:
            sys.argv = before


def _sort_arguments(argv: list[str]) -> tuple[list[str], list[str]]:
    """Hydra wants the overrides in one piece. A URI is quoted for it, and its secrets held back."""
    overrides, flags = [], []
    for previous, argument in zip(["", *argv], argv, strict=False):
        argument = _SWITCHES.get(argument, argument)
        key, equals, value = argument.partition("=")
        if key.startswith("-") or previous in _FLAGS_WITH_VALUE or not (equals or key[:1] == "~"):
            flags.append(argument)
        elif key.lstrip("+") == "tracking.uri" and value != "null" and "${" not in value:
            uri = value[1:-1] if value[:1] in ("'", '"') and value[:1] == value[-1:] else value
            os.environ[UNMASKED_URI] = uri
            overrides.append(f"{key}='" + mask(uri).replace("'", "\\'") + "'")
        else:
            overrides.append(argument)
    return overrides, flags


@contextlib.contextmanager
def _redacted_stdout() -> Iterator[None]:
    """A config file or a variable may hold a URI with secrets too."""
    text = io.StringIO()
    handler = logging.StreamHandler(text)  # --info prints through a logger
    logging.getLogger("hydra").addHandler(handler)
    try:
        with contextlib.redirect_stdout(text):
            yield
    finally:
        logging.getLogger("hydra").removeHandler(handler)
        print(redact(text.getvalue()), end="")


def sweep_grid(
    context: Any, task: Any, config: DictConfig, preset: Mapping[str, Any], arguments: list[str]
) -> None:
    """Our sweeper: run the whole grid as one job, unless the user chose a launcher."""
    chose_launcher = any(
        line.startswith("hydra/launcher=") for line in config.hydra.overrides.hydra
    )
    if chose_launcher or config.hydra.runtime.choices["hydra/launcher"] != "basic":
        from hydra._internal.core_plugins.basic_sweeper import BasicSweeper

        sweeper = BasicSweeper(None, dict(preset))
        sweeper.setup(hydra_context=context, task_function=task, config=config)
        sweeper.sweep(arguments)
    else:
        run_grid(Grid(Expansion(context.config_loader, config, preset, arguments)))


def _one_job(config: DictConfig) -> float | None:
    """What Hydra's standard sweepers and launchers call: a grid of one point.

    It returns the mean cost, for the sweepers that optimise.
    """
    runtime = HydraConfig.get()
    metrics = run_grid(Grid([describe(config, runtime, runtime.overrides.task, ())]))
    return metrics[0]["final_tc_mean"] if metrics else None
