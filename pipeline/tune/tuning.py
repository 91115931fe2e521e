"""Take a request through its rounds of trials and its check."""

import contextlib
import dataclasses
import functools
import math
import operator
import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from jrd import InputError
from pipeline.credentials import guarded
from pipeline.grid.grid import Grid
from pipeline.grid.reading.axes import choice_of
from pipeline.grid.reading.notation import Stated
from pipeline.sweep.library import SweepWarning
from pipeline.sweep.run import SweepError
from pipeline.tune.check import Check, check, has_drawn_instances
from pipeline.tune.request import Request, read_request
from pipeline.tune.runs import grid_of, recorded, run_in_parts, values_of
from pipeline.tune.scores import Scores
from pipeline.tune.search import Search, Setting


@dataclass(frozen=True)
class Tuning:
    """What a tuning found. The first three are the defaults', if ``keep_defaults``."""

    best: dict[str, Any]  # the searched keys' values, as ``jrd sweep`` and ``run_sweep`` take them
    command: str  # the ``jrd sweep`` line that runs them on the training problems
    training_gap: float  # their mean gap there, which flatters a winner: it was picked for it
    check: Check
    experiment: str  # that holds the trials
    refused: int  # settings that the solver would not take; they are no trials
    #: One row a trial: the searched keys, ``round``, and ``gap``, which is NaN if it failed.
    trials: pd.DataFrame = field(repr=False, compare=False)
    #: Whether the training gaps are against the optimum, and not only the best known cost.
    proven: bool = True
    keep_defaults: bool = False  # whether the winner of the search lost to them
    winner: dict[str, Any] = field(default_factory=dict)  # the best setting that was searched
    winner_training_gap: float = math.nan
    default_training_gap: float = math.nan  # NaN if they failed or cannot run


def run_tuning(design: Stated, *, config_dir: str | Path | None = None) -> Tuning:
    """Search for a solver's best settings, and check them against the defaults.

    ``design`` has the keys of ``jrd tune``, in either of the forms that ``run_sweep`` takes, and
    the exceptions and warnings are also that function's. The same call resumes a tuning.
    """
    with guarded(design):
        tuner = Tuner(read_request(design, config_dir))
        for message in tuner.warnings:
            warnings.warn(message, SweepWarning, stacklevel=2)
        if tuner.sample.settings.dry_run:
            raise InputError(
                "dry_run is for the command line only: a dry run finds no best settings"
            )
        return tuner.run()


class _Trial(NamedTuple):
    score: float
    setting: Setting
    round: int  # 0 for the defaults
    costs: pd.DataFrame | None  # of each run


class Tuner:
    """A request that is known to be sound. Nothing runs before ``run``."""

    def __init__(self, request: Request) -> None:
        self.request, self._training = request, request.training
        self._refusals: list[str] = []
        self._scores = Scores()
        setting, self.sample = self._first_accepted()
        self.warnings = self.sample.warnings + request.warnings(has_drawn_instances(self.sample))
        self._require_effect(setting)
        seed = self.sample.point(self.sample.entries[0]).job.seed
        self._search = Search(self.request.dimensions, request.trials, seed, self._accepts)
        self.trials = self._search.trials

    def run(self) -> Tuning:
        trials = self._run_trials()
        if all(trial.score == math.inf for trial in trials):
            raise SweepError(
                f"every trial failed. The experiment {self.request.experiment} has each traceback"
            )
        defaults, gap = self._try_defaults(trials[0].setting), self._scores.gap

        def standing(trial: _Trial) -> tuple[float, float]:
            return np.fmin(gap(trial.costs), math.inf), trial.score

        winner = min(trials, key=standing)
        checked = check(self.request, winner.setting, self.sample)
        keep = not checked.favours_winner(led_in_training=standing(winner) < standing(defaults))
        best = defaults if keep else winner
        rows = [{**_plain(t.setting), "round": t.round, "gap": gap(t.costs)} for t in trials]
        return Tuning(
            best=_plain(best.setting),
            command=self.request.command({} if keep else winner.setting),
            training_gap=gap(best.costs),
            check=checked,
            experiment=self.request.experiment,
            refused=self._search.refused,
            trials=pd.DataFrame(rows),
            proven=self._scores.proven,
            keep_defaults=keep,
            winner=_plain(winner.setting),
            winner_training_gap=gap(winner.costs),
            default_training_gap=gap(defaults.costs),
        )

    def _try_defaults(self, searched: Setting) -> _Trial:
        """They may lie outside the searched ranges, so the sampler is not told of them."""
        try:
            grid = self._grid([{}], 0)
        except InputError:
            return _Trial(math.inf, {}, 0, None)
        setting, config = {}, grid.combinations[0].config
        for head in searched:
            with contextlib.suppress(KeyError, TypeError):  # a key that was added with +
                value = functools.reduce(operator.getitem, head.lstrip("+").split("."), config)
                setting[head] = choice_of(value)
        score, costs = self._scores.enter(*run_in_parts(grid, 1))
        return _Trial(score, setting, 0, costs)

    def _grid(self, settings: list[Setting], number: int) -> Grid:
        design = recorded(
            self._training, self.request.experiment, tune_stage="trial", tune_round=number
        )
        return grid_of(design, [values_of(setting) for setting in settings])

    def _run_trials(self) -> list[_Trial]:
        trials: list[_Trial] = []
        interval = 0.2 if sys.stderr.isatty() else 5
        with tqdm(total=self.trials, unit=" trials", mininterval=interval) as bar:
            while settings := self._search.ask(self.request.parallel):
                number = 1 + trials[-1].round if trials else 1
                parts = run_in_parts(self._grid(settings, number), len(settings))
                for setting, rows in zip(settings, parts, strict=True):
                    score, costs = self._scores.enter(rows)
                    trials.append(_Trial(score, setting, number, costs))
                self._search.tell([trial.score for trial in trials[-len(settings) :]])
                best = self._scores.gap(min(trials, key=lambda trial: trial.score).costs)
                bar.set_postfix_str(f"best gap {best:.3%}", refresh=False)
                bar.update(len(settings))
        if not trials:
            raise self._nothing_runs()
        return trials

    def _accepts(self, setting: Setting) -> bool:
        try:
            grid_of(self._training, [values_of(setting)])
        except InputError as error:
            self._refusals.append(str(error))
            return False
        return True

    def _first_accepted(self) -> tuple[Setting, Grid]:
        """Find any setting that runs. Its grid shows whether the rest of the request is sound."""
        found = Search(self.request.dimensions, 1, 0, self._accepts).ask(1)
        if not found:
            raise self._nothing_runs()
        design = recorded(self._training, self.request.experiment)
        return found[0], grid_of(design, [values_of(found[0])])

    def _nothing_runs(self) -> InputError:
        reasons = [refusal.partition("\n(at the grid point")[0] for refusal in self._refusals]
        if len(set(reasons)) == 1:  # the searched values are not the cause
            return InputError(reasons[0])
        hint = ". For whole numbers write int(interval(A,B))" * ("whole number" in reasons[0])
        return InputError(f"every setting that was proposed is refused. One: {reasons[0]}{hint}")

    def _require_effect(self, setting: Setting) -> None:
        """Refuse a search that cannot tell settings apart, and drop a key that does nothing."""
        points = [self.sample.point(entry) for entry in self.sample.entries]
        if points[0].job.solver.target == "jrd.Exact":
            raise InputError("the exact solver has nothing to tune")
        if any(point.job.max_evaluations is None for point in points):
            raise InputError(
                "give max_evaluations, such as max_evaluations=20000. Without a budget, "
                "the setting that works longest would win"
            )
        used = self.sample.combinations[0].solver_inputs
        idle = [key for key in ("Temp", "r") if key in setting and key not in used]
        dimensions = [
            dataclasses.replace(dimension, axes=axes)
            for dimension in self.request.dimensions
            if (axes := tuple(axis for axis in dimension.axes if axis.key not in idle))
        ]
        if not dimensions:
            raise InputError(
                f"there is nothing to search: this solver ignores {' and '.join(idle)}"
            )
        self.request = dataclasses.replace(self.request, dimensions=tuple(dimensions))


def _plain(setting: Mapping[str, Any]) -> dict[str, Any]:
    """Numbers stay numbers. Anything else is the text that follows ``=`` in an override."""
    return {
        head: choice.value if isinstance(choice.value, int | float) else choice.text
        for head, choice in setting.items()
    }
