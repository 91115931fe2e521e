"""The points that have a backtest, as a planner's situations and the choices in each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pipeline.grid.keys import HOLD_BACK
from pipeline.report.study.experiments import Point
from pipeline.report.study.keys import ABSENT, distinct, sort_key
from pipeline.report.study.samples import Study, group

GROUP, LEVEL, SHORTAGE = "problem.group", "service_level", "backtest.shortage_cost"
#: What a planner chooses, with a solver's own keys. All else is the situation, where costs compare.
_CHOICES = (
    *("T", "cycle_step", "backtest.forecast", "backtest.order_days", LEVEL, "solver"),
    *("max_k", "max_f", "Temp", "r", "max_evaluations", "seed", "experiment"),
)
_FIRST = ("problem", GROUP, "problem.history", "backtest.days", "backtest.from")
_DATA = "backtest.data"
#: These mostly follow from other keys.
_LAST = ("backtest.revision", "n", _DATA)
#: 52w and 364d are the same ``backtest.days``, and the fitted items depend on the forecast.
_IDLE = ("replications", HOLD_BACK, "items")


@dataclass(frozen=True, eq=False)
class Setting:
    """A point, and what its best plan did on the sales that were held back."""

    point: Point
    situation: str
    choice: str

    def __getitem__(self, metric: str) -> float | None:
        return self.point.run.metrics.get(metric)

    @property
    def cost(self) -> float:
        return self.point.run.metrics["replayed_cost"]

    @property
    def cycle(self) -> float:
        return float(self.point["cycle"][self.point["final_tc"].argmin()])

    def reaches(self, service: float) -> bool:
        reached = self["replayed_service"]
        return reached is not None and reached >= service - 1e-9

    def can_show(self, service: float) -> bool:
        """Whether it promised as much, or has so many intervals that it could afford a miss."""
        misses = (self["replayed_intervals"] or 0) * (1 - service)
        return (self["promised_service"] or 0) >= service - 1e-9 or misses >= 1 - 1e-9


@dataclass(frozen=True)
class Pick:
    """The cheapest setting of a situation that reached ``target``. Without one, all compete."""

    situation: str
    target: float | None
    cheapest: Setting | None
    highest: Setting  # by its service


class Replays:
    def __init__(self, study: Study) -> None:
        points = [p for p in study.points if "replayed_cost" in p.run.metrics]
        keys = sorted({key for point in points for key in point.params}.difference(_IDLE))
        own = [key for key in keys if key.startswith("solver.")]
        others = [key for key in keys if key not in (*_CHOICES, *own, *_LAST)]
        self._notation = study.notation
        self.situation_keys = _telling(points, dict.fromkeys([*_FIRST, *others, *_LAST]))
        self.choice_keys = _telling(points, [*_CHOICES, *own])
        self.keys = order = [*self.situation_keys, *self.choice_keys]
        points.sort(key=lambda p: [sort_key(p.params.get(key, ABSENT)) for key in order])
        self.settings = [
            Setting(p, self.name(p, self.situation_keys), self.name(p, self.choice_keys))
            for p in points
        ]
        #: The key along which a line runs from little stock to much.
        self.ladder = SHORTAGE if SHORTAGE in order and LEVEL not in order else LEVEL
        #: Whether nothing else is in the study, and no solvers compete.
        self.is_all = 0 < len(points) == len(study.points) and not _has_contest(study)

    def name(self, point: Point, keys: Iterable[str]) -> str:
        """A supplier goes by its name alone."""
        return " ".join(
            point.params[key]
            if key == GROUP and key in point.params
            else f"{title_of(key)}={self.text(point, key)}"
            for key in keys
        )

    def text(self, point: Point, key: str) -> str:
        return self._notation.text(key, point.params.get(key, ABSENT))

    @property
    def stock(self) -> str:
        """The metric for the stock: its value, if every setting has one."""
        is_priced = all(each["replayed_stock_value"] is not None for each in self.settings)
        return "replayed_stock_value" if is_priced else "replayed_stock"

    def latest_data(self) -> list[str]:
        """Name the data that were computed last, of each case that only their hash tells apart."""
        keys = [key for key in self.situation_keys if key != _DATA]
        points = sorted((each.point for each in self.settings), key=lambda p: p.run.started)
        cases = group(points, lambda point: self.name(point, keys)).values()
        edited = [own for own in cases if distinct([p.params for p in own], _DATA) > 1]
        return list(dict.fromkeys(self.name(own[-1], [_DATA]) for own in edited))

    def picks(self) -> list[Pick]:
        """Return one for each situation, and each service that was promised in it."""
        picks = []
        for situation, own in group(self.settings, lambda each: each.situation).items():
            highest = max(own, key=lambda each: (each["replayed_service"] or 0, -each.cost))
            targets: Sequence[float | None] = _targets(own)
            for target in targets or [None]:
                enough = [each for each in own if target is None or each.reaches(target)]
                shown = [each for each in enough if target and each.can_show(target)]
                cheapest = min(shown or enough, key=lambda each: each.cost, default=None)
                picks.append(Pick(situation, target, cheapest, highest))
        return picks


def title_of(key: str) -> str:
    return "days_held_back" if key == "backtest.days" else key.rpartition(".")[2]


def _has_contest(study: Study) -> bool:
    return len(study.solver_keys) > 1 or any(study.solver_keys.values())


def _targets(settings: Sequence[Setting]) -> list[float]:
    """Levels by item give a promise that shifts a little with the cycle. The least stands."""
    promises = [(s.point.params.get(LEVEL), p) for s in settings if (p := s["promised_service"])]
    by_level = group(promises, lambda each: each[0]).values()
    return sorted({round(min(promise for _, promise in own), 9) for own in by_level})


def _telling(points: Sequence[Point], keys: Iterable[str]) -> list[str]:
    """Return the keys that tell points apart which the earlier ones do not, or that were swept."""
    params, found = [point.params for point in points], list[str]()
    swept = {word.partition("=")[0] for point in points for word in point.run.name.split()}
    for key in keys:
        if distinct(params, key) > 1 and (
            key in swept or distinct(params, *found, key) > distinct(params, *found)
        ):
            found.append(key)
    return found
