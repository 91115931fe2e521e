"""Propose settings round by round. Optuna decides which, from the scores that it was told.

The proposals depend on the seed and those scores alone. So a search that is started again asks
for the same settings, finds their runs in the store, and needs no storage of its own.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from pipeline.grid.reading.axes import Axis, Choice

#: A value for each searched key, under the key as an override writes it.
Setting = dict[str, Choice]

#: After so many proposals in a row that were refused or not new, they are drawn at random, and
#: then the search ends.
_GUIDED_TRIES, _PATIENCE = 5, 100


@dataclass(frozen=True)
class Dimension:
    """One searched axis, or several that are zipped."""

    axes: tuple[Axis, ...]

    @property
    def name(self) -> str:
        return self.axes[0].head

    @property
    def values(self) -> range | None:
        """What Optuna can propose, unless that is a continuum."""
        if (interval := self.axes[0].interval) is None:
            return range(len(self.axes[0].choices))
        return range(int(interval.low), int(interval.high) + 1) if interval.whole else None

    @property
    def distribution(self) -> BaseDistribution:
        interval, choices = self.axes[0].interval, self.axes[0].choices
        if interval and interval.whole:
            return IntDistribution(int(interval.low), int(interval.high), interval.log)
        if interval:
            return FloatDistribution(interval.low, interval.high, interval.log)
        numbers = [c.value for c in choices if isinstance(c.value, int | float)]
        if len(numbers) == len(choices) and sorted(numbers) in (numbers, numbers[::-1]):
            return IntDistribution(0, len(choices) - 1)  # neighbours say something of each other
        return CategoricalDistribution(tuple(range(len(choices))))

    def at(self, value: float) -> Setting:
        return {
            axis.head: axis.interval.choice(value) if axis.interval else axis.choices[int(value)]
            for axis in self.axes
        }


class Search:
    """``accepts`` tells whether a setting can run. One that cannot counts as the worst."""

    def __init__(
        self,
        dimensions: Sequence[Dimension],
        trials: int,
        seed: int,
        accepts: Callable[[Setting], bool],
    ) -> None:
        self._dimensions, self._accepts = dimensions, accepts
        self._space = {dimension.name: dimension.distribution for dimension in dimensions}
        self._guided = optuna.samplers.TPESampler(seed=seed % 2**32, multivariate=True)
        self._blind = optuna.samplers.RandomSampler(seed=(seed + 1) % 2**32)
        with _quietly():
            self._study = optuna.create_study(sampler=self._guided)
        self._seen: set[tuple[str, ...]] = set()
        self._open: list[optuna.Trial] = []
        self._left = trials
        self.refused = 0

        ranges = [each for dimension in dimensions if (each := dimension.values) is not None]
        is_finite = len(ranges) == len(dimensions)
        self._size = math.prod(r.stop - r.start for r in ranges) if is_finite else math.inf
        if self._size <= trials:  # there is nothing to choose
            for values in itertools.product(*ranges):
                self._study.enqueue_trial(dict(zip(self._space, values, strict=True)))
        #: The most settings that it will propose.
        self.trials = int(min(trials, self._size))

    def ask(self, most: int) -> list[Setting]:
        """Return the next round's settings, all new and accepted. At the end there are none."""
        settings: list[Setting] = []
        while self._left and len(settings) < most:
            if (setting := self._next()) is None:
                self._left = 0
            else:
                settings.append(setting)
                self._left -= 1
        return settings

    def tell(self, scores: Sequence[float]) -> None:
        """Take the scores of the last round's settings. Only their order counts, lowest first."""
        for trial, score in zip(self._open, scores, strict=True):
            self._close(trial, score)
        self._open = []

    def _next(self) -> Setting | None:
        for misses in range(max(_PATIENCE, self.trials)):
            if len(self._seen) == self._size:
                break
            self._study.sampler = self._guided if misses < _GUIDED_TRIES else self._blind
            trial = self._study.ask(self._space)
            setting: Setting = {}
            for dimension in self._dimensions:
                setting |= dimension.at(trial.params[dimension.name])
            texts = tuple(choice.text for choice in setting.values())
            if texts in self._seen:
                self._close(trial, None)
            else:
                self._seen.add(texts)
                if self._accepts(setting):
                    self._open.append(trial)
                    return setting
                self.refused += 1
                self._close(trial, math.inf)
        return None

    def _close(self, trial: optuna.Trial, score: float | None) -> None:
        with _quietly():
            state = optuna.trial.TrialState.FAIL if score is None else None
            self._study.tell(trial, score, state)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    before = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(before)
