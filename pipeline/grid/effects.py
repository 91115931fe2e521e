"""Find what a design gives that changes nothing, so that it is not dropped without a word."""

from collections.abc import Iterator, Sequence

import numpy as np

from jrd.model import stock
from pipeline.grid.combination import Combination
from pipeline.grid.keys import CLASS_KEYS, SERVICE_KEYS, WHOLE_SWEEP_KEYS, value_at
from pipeline.grid.points.item_file import FILE_KEYS
from pipeline.grid.points.point import Point
from pipeline.grid.reading.axes import Axis
from pipeline.grid.reading.errors import did_you_mean
from pipeline.grid.reading.expansion import Expansion
from pipeline.grid.schema import KEY_TYPES, open_part

_FIXED = [
    key.split(".")
    for key in KEY_TYPES
    if key.split(".")[0] in WHOLE_SWEEP_KEYS and key not in ("ray", "tracking", "tracking.uri")
]
_SECTIONS = sorted({path[0] for path in _FIXED})
_MOST_NAMED = 3


class Effects:
    """Show it every combination with its point, and then ask for the warnings."""

    def __init__(self, expansion: Expansion) -> None:
        self._design, self._layout = expansion.design, expansion.layout
        # By its place, each axis that no point has used so far, and the reason.
        self._idle = dict.fromkeys(range(len(self._layout.axes)), "")
        self._first: Combination | None = None
        self._varying: dict[str, str] = {}

    def see(self, combination: Combination, point: Point) -> None:
        for place in list(self._idle):
            if reason := self._why_idle(self._layout.axes[place], combination, point):
                self._idle[place] = reason
            else:
                del self._idle[place]
        self._first = self._first or combination
        first, config = self._first.config, combination.config
        if any(first[section] != config[section] for section in _SECTIONS):
            for path in _FIXED:
                used, other, key = value_at(first, path), value_at(config, path), ".".join(path)
                if used != other:
                    self._varying.setdefault(
                        key,
                        f"{key} has one value for the whole sweep, so all points get the first "
                        f"point's, {used}, and {other} has no effect",
                    )

    def warnings(self, places: Sequence[int]) -> list[str]:
        """``places`` numbers the distinct points, and has one number for each combination."""
        axes = self._layout.axes
        idle = [f"{axes[i].given} has no effect: {why}" for i, why in self._idle.items()]
        return [*self._design.warnings, *idle, *self._varying.values(), *self._repeats(places)]

    def _why_idle(self, axis: Axis, combination: Combination, point: Point) -> str | None:
        key = axis.key
        if axis.parsed.is_delete() or any(_names(word, key) for word in combination.mentioned):
            return None
        if axis.is_variable:
            return "nothing reads this variable. For the key of that name, leave out the plus sign"
        if key in ("samples", "sample_seed"):
            is_used = any(other.interval for other in self._layout.axes)
            return None if is_used else "no key is given an interval(A,B) to sample"
        if axis.is_group or key in KEY_TYPES or key.split(".")[0] in CLASS_KEYS or open_part(key):
            return _why_ignored(key, combination, point)
        return f"nothing reads this key. {did_you_mean(key)}".strip().removesuffix(".")

    def _repeats(self, places: Sequence[int]) -> Iterator[str]:
        """Name the values that give the same points as an earlier value of their axis."""
        layout, points = self._layout, np.asarray(places)
        if points.max() + 1 == len(points):
            return
        before = 1
        for factor, size in enumerate(layout.sizes):
            members = [i for i, each in enumerate(layout.factors) if each == factor]
            axes = [layout.axes[i] for i in members if i not in self._idle]
            slices = points.reshape(before, size, -1).swapaxes(0, 1)
            before *= size
            firsts: dict[bytes, int] = {}
            twins = [(i, firsts.setdefault(part.tobytes(), i)) for i, part in enumerate(slices)]
            if axes and len(firsts) < size:
                yield _repeated(axes, [pair for pair in twins if pair[0] != pair[1]], len(firsts))


def _repeated(axes: list[Axis], twins: list[tuple[int, int]], distinct: int) -> str:
    given = " ".join(axis.given for axis in axes)
    if [axis.key for axis in axes] == ["replications"]:
        return f"{given}: only the largest has an effect, since its runs include the others'"
    if distinct == 1 and len({choice.text for choice in axes[0].choices}) > 2:
        return f"{given} has no effect as an axis: all its values give the same points"

    def at(level: int) -> str:
        return " ".join(axis.line(axis.choices[level]) for axis in axes)

    pairs = dict.fromkeys((at(later), at(first)) for later, first in twins)
    named = [
        f"{later} comes more than once" if later == first else f"{later} is the same as {first}"
        for later, first in list(pairs)[:_MOST_NAMED]
    ]
    more = f", and {len(pairs) - len(named):,} more" * (len(pairs) > len(named))
    return f"{given} has values with no effect: {', '.join(named)}{more}"


def _why_ignored(key: str, combination: Combination, point: Point) -> str | None:
    """Say why a point does not depend on one of our keys, if it does not."""
    config, job = combination.config, point.job
    items, file = job.problem.instance, config["problem"]["file"]
    section, _, name = key.partition(".")
    if key in ("Temp", "r"):
        return f"no solver of this sweep takes it. HDE-SA does, unless solver.{key} is given"
    if key == "instance_seed" and config["n"] is None:
        return "it chooses among drawn instances, so give n as well"
    if _names_an_instance(key, combination) and (config["n"] is not None or file):
        return f"{'problem.file' if file else 'n'} gives other items in the place of the named ones"
    if section == "problem" and name.split(".")[0] in FILE_KEYS and file is None:
        return "it applies to a file, so give problem.file as well"
    if section == "backtest" and name not in ("", "hold_back") and not job.backtest:
        return "it applies to a backtest, so give backtest.hold_back as well"
    if key == "capacity.rule" and items.ship_capacity == np.inf:
        return "it applies to a limit on each order, so give capacity.ship as well"
    if key == "max_f" and not items.has_deliveries:
        return "these items have no delivery costs, so f is always 1"
    is_ours = not job.model or job.model.target.startswith("jrd.")  # a user's may read any field
    is_replayed = job.backtest and key != "demand_cv"
    if key in SERVICE_KEYS and is_ours and not is_replayed and not stock.safety_factor(items).any():
        return "there is no safety stock, which needs a service_level above 50% and a demand_cv"
    if key in ("seed", "replications") and job.solver.build().deterministic:
        return "this sweep's solvers are deterministic, and run once a point"
    if key == "max_evaluations" and job.solver.target == "jrd.Exact":
        return "the exact solver has no such budget. It has solver.time_limit"
    if key == "ray.num_cpus" and config["ray"]["address"] not in (None, "local"):
        return "it sizes an embedded Ray, and ray.address joins a cluster"
    return None


def _names_an_instance(key: str, combination: Combination) -> bool:
    """A user's own option of the group ``problem`` may do more than that."""
    line = f"problem={combination.config['problem']['name']}"
    return key == "problem.name" or (key == "problem" and line in combination.overrides)


def _names(word: str, key: str) -> bool:
    """Tell whether a word in an interpolation may refer to ``key``, or to a part of it."""
    return f".{word}." in f".{key}." or word.startswith(f"{key}.")
