"""``jrd evaluate``: what a given plan costs, and what the optimum would save."""

from jrd.planning.answer import Answer, combine
from jrd.planning.evaluate import evaluate
from jrd.solvers.run import PROVEN_GAP
from jrd.tables.plans import read_plans
from pipeline.cli.planner import options
from pipeline.cli.planner.display import share, show, violations


def run(argv: list[str]) -> int:
    parser = options.parser_for("evaluate", "Cost a plan, and show what the optimum saves.")
    parser.add_argument("plan", metavar="PLAN", help="a table with item, k, f and cycle")
    args = parser.parse_args(argv)

    table = options.load_items(args)
    problems = options.problems_of(args, table)
    plans = read_plans(args.plan, table, options.duration(args, "cycle"))
    solver = options.exact_solver(args)
    answers = {
        group: evaluate(problem, plans[group], solver) for group, problem in problems.items()
    }
    show(combine(table, answers), args.json, _verdict)
    return 0


def _verdict(part: Answer) -> list[str]:
    lines = violations(part) if part["violations"] else []
    if part["no_optimum"]:
        return [*lines, f"There is no optimum to compare with: {part['no_optimum']}."]
    best, bound = part["optimal_cost"], part["lower_bound"]
    proven = best - bound <= PROVEN_GAP * abs(best)
    name = "The optimum" if proven else f"The best plan found in time (lower bound {bound:,.2f})"
    if lines:
        return [*lines, f"{name} keeps them, and costs {best:,.2f}."]
    if part["saving"] < 0.005 and proven:
        return ["This plan keeps every limit, and is optimal."]
    saving = share(part["saving"], part["total_cost"])
    return ["This plan keeps every limit.", f"{name} costs {best:,.2f}, and saves {saving}."]
