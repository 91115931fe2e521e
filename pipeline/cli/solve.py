"""``jrd solve``: the cheapest schedule for a table of items."""

import io
import sys
from pathlib import Path

from jrd import InputError, Plan, Problem, checks
from jrd.planning.answer import Answer, combine
from jrd.planning.recommend import HEURISTICS, recommend
from jrd.solvers.run import PROVEN_GAP
from jrd.tables import export
from jrd.tables.plans import plan_rows
from pipeline.cli.planner import options
from pipeline.cli.planner.display import share, show

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_PANELS = 24


def run(argv: list[str]) -> int:
    parser = options.parser_for("solve", "Find the cheapest schedule for a table of items.")
    parser.add_argument("--solver", choices=["exact", *HEURISTICS], default="exact")
    parser.add_argument("--seed", type=int, default=0, help="for the solvers that search at random")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the plan as .csv or .xlsx")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw cost against the cycle")
    args = parser.parse_args(argv)
    _check_target("--out", args.out, export.SUFFIXES, args.items)
    _check_target("--plot", args.plot, _PLOT_SUFFIXES, args.items)

    table = options.load_items(args)
    problems = options.problems_of(args, table)
    if args.plot and len(problems) > _MOST_PANELS:
        raise InputError(
            f"--plot draws at most {_MOST_PANELS} groups, and there are {len(problems)}"
        )
    plans, answers, exact = {}, {}, options.exact_solver(args)
    for group, problem in problems.items():
        with options.blame(group):
            plans[group], answers[group] = recommend(problem, args.solver, args.seed, exact)
    answer = combine(table, answers)
    if args.out:
        cycles = {group: plan.cycle for group, plan in plans.items()}
        export.write_table(args.out, plan_rows(answer["items"], cycles))
        print(f"Wrote {args.out}", file=sys.stderr)
    if args.plot:
        _plot(args.plot, problems, plans, "optimum" if args.solver == "exact" else args.solver)
        print(f"Wrote {args.plot}", file=sys.stderr)
    show(answer, args.json, _verdict)
    return 0


def _check_target(flag: str, path: Path | None, suffixes: tuple[str, ...], source: str) -> None:
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        checks.refuse(flag, path, "a file that ends in " + " or ".join(suffixes))
    if not path.parent.is_dir():
        raise InputError(f"{flag}={path}: there is no folder {path.parent}")
    if path.exists() and Path(source).exists() and path.samefile(source):
        raise InputError(f"{flag}={path} would overwrite the items. Choose another name")


def _verdict(part: Answer) -> list[str]:
    cost, bound = part["total_cost"], part["lower_bound"]
    if part["gap"] <= PROVEN_GAP:
        lines = [f"This plan is proven optimal: none costs less than {bound:,.2f}."]
    else:
        why = "The time limit ended the search" if part["solver"] == "exact" else "Not optimal"
        lines = [f"{why}: the lower bound is {bound:,.2f}, a gap of {part['gap']:.4%}."]
    if (separate := part["separate_cost"]) is not None:
        if separate - cost > -0.005:
            saving = share(max(separate - cost, 0.0), separate)
            lines.append(f"It saves {saving} over ordering each item separately.")
        else:
            extra = share(cost - separate, separate)
            lines.append(
                f"It costs {extra} more than ordering each item separately, at its own pace."
            )
    for cap in part["binding_caps"]:
        flag, freed = f"--{cap['cap'].replace('_', '-')} {cap['value']}", cap["cost_without"]
        effect = (
            "a higher one may cost less"
            if freed is None
            else f"without it the cost is {freed:,.2f}"
        )
        lines.append(f"The cap {flag} binds: {effect}.")
    return lines


def _plot(path: Path, problems: dict[str, Problem], plans: dict[str, Plan], label: str) -> None:
    from matplotlib.figure import Figure

    from jrd.planning.plot import plot_cost_by_cycle

    figure = Figure(figsize=(7, 4 * len(problems)), layout="constrained")
    panels = figure.subplots(len(problems), squeeze=False)[:, 0]
    for axes, (group, problem) in zip(panels, problems.items(), strict=True):
        plot_cost_by_cycle(problem, plans[group], axes, label)
        axes.set_title(group, parse_math=False)
    data = io.BytesIO()
    figure.savefig(data, format=path.suffix[1:].lower(), dpi=130)
    export.write_whole(path, data.getvalue())
