"""Set the winner against the defaults, on instances and seeds that the search has not seen."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from jrd import InputError
from pipeline.grid.grid import Grid
from pipeline.report.measures import ALPHA
from pipeline.report.stats.comparison import compare_rows
from pipeline.tracking.ledger import location_of
from pipeline.tune.request import Request, without_axes
from pipeline.tune.runs import grid_of, read_in_parts, recorded, run_in_parts, values_of
from pipeline.tune.search import Setting

_RUNS = 30  # of each side on each problem, by default: spread over the instances, if there are any


@dataclass(frozen=True)
class Check:
    """The gaps are means, and NaN for a side that could not run. ``trouble`` then says why."""

    experiment: str
    instance_seeds: list[int]  # none for a fixed instance
    seeds: list[int]
    replications: int
    gap: float
    default_gap: float
    p: float  # two-sided; NaN if there was nothing to test
    is_ahead: bool  # by the test's ranks
    trouble: str | None
    rows: pd.DataFrame | None = field(repr=False, compare=False)
    default_rows: pd.DataFrame | None = field(repr=False, compare=False)

    @property
    def proven(self) -> bool:
        """Whether the gaps are against the optimum, and not only the best known cost."""
        return all(rows is None or rows.proven.all() for rows in (self.rows, self.default_rows))

    @property
    def significant(self) -> bool:
        """Whether the winner beats the defaults at the 5% level."""
        return self.p < ALPHA and self.is_ahead and self.gap < self.default_gap

    def favours_winner(self, led_in_training: bool) -> bool:
        """Whether to advise the winner. A side that failed here has lost, unless both did.

        Otherwise it must have beaten the defaults in training and be no worse here, or beat them
        significantly here.
        """
        failed, defaults_failed = math.isnan(self.gap), math.isnan(self.default_gap)
        if failed != defaults_failed:
            return defaults_failed
        return self.significant or (led_in_training and not self.gap > self.default_gap)


def has_drawn_instances(grid: Grid) -> bool:
    return any(grid.combinations[i].config["n"] is not None for i in range(len(grid)))


def check(request: Request, winner: Setting, training: Grid) -> Check:
    """``training`` is any trial's grid. It says what the search has seen."""
    configs = [training.combinations[position].config for position in range(len(training))]
    drawn = has_drawn_instances(training)
    count = request.check_instances if drawn else 1
    # Each instance has a seed of its own, since runs that share random numbers share their luck.
    unseen: dict[str, list[int]] = {}
    for key in ("instance_seed", "seed") if drawn else ("seed",):
        first = 1 + max(config[key] for config in configs)
        unseen[key] = list(range(first, first + count))
    cases = [dict(zip(unseen, seeds, strict=True)) for seeds in zip(*unseen.values(), strict=True)]
    replications = request.check_replications or math.ceil(_RUNS / count)
    design = without_axes(request.given, unseen).updated({"replications": replications})
    experiment = f"{request.experiment}-check"

    grids: dict[str, Grid] = {}

    def run(side: str, values: dict[str, Any]) -> tuple[pd.DataFrame | None, str | None]:
        try:
            tagged = recorded(design, experiment, tune_stage=side)
            grid = grids[side] = grid_of(tagged, [values | case for case in cases])
        except InputError as error:
            return None, f"the {side} cannot run there: {str(error).splitlines()[0]}"
        (rows,) = run_in_parts(grid, 1)
        return rows, f"a run of the {side} failed there" if rows is None else None

    rows, trouble = run("winner", values_of(winner))
    default_rows, default_trouble = run("defaults", {})
    if rows is not None and not rows.proven.all():  # the defaults may have done better since
        (rows,) = read_in_parts(grids["winner"], location_of(grids["winner"].settings.tracking), 1)
    p, is_ahead = math.nan, False
    if rows is not None and default_rows is not None:
        found = compare_rows(rows, default_rows)
        p = found.p_new_instances if count > 1 else found.p
        is_ahead = found.first_is_ahead
    return Check(
        experiment=experiment,
        instance_seeds=unseen.get("instance_seed", []),
        seeds=unseen["seed"],
        replications=replications,
        gap=math.nan if rows is None else float(rows.gap.mean()),
        default_gap=math.nan if default_rows is None else float(default_rows.gap.mean()),
        p=float(p),
        is_ahead=is_ahead,
        trouble=trouble or default_trouble,
        rows=rows,
        default_rows=default_rows,
    )
