"""The exact solver under uncertain demand and suppliers' terms, and with slow movers."""

import statistics

import numpy as np

from benchmarks.measure import Section, at_most, duration, side_by_side, verdict
from benchmarks.solving import EXACT, peak_bytes, solving
from jrd import Instance, Plan, Problem, random_instance, solve
from jrd.model import stock
from jrd.solvers.exact.solver import independent_optima
from jrd.units import DAYS_PER_YEAR


def with_terms(items: Instance, seed: int = 0, largest_moq: float = 1.0) -> Instance:
    """Give every item every term. An MOQ is up to ``largest_moq`` economic order quantities."""
    rng, n = np.random.default_rng(seed), len(items)
    economic = np.sqrt(2 * items.order_cost * items.demand / items.warehouse_holding_cost)
    items = items.replace(
        demand_sd=items.demand * rng.uniform(0.02, 0.2, n),
        service_level=rng.choice([0.9, 0.95, 0.99], n),
        lead_time=rng.uniform(3, 30, n) / DAYS_PER_YEAR,
        moq=np.ceil(economic * rng.uniform(0.1, largest_moq, n)),
        pack_size=rng.choice([1, 6, 12, 24], n),
    )
    return items.replace(shelf_life=stock.shortest_interval(items) * rng.uniform(1.3, 6, n))


def speed(sizes: tuple[int, int] = (10_000, 100_000)) -> Section:
    few, many = (f"{n:,} items" for n in sizes)
    small, large = (random_instance(n) for n in sizes)
    problems = {
        "none": Problem(large),
        "few": Problem(with_terms(small)),
        "many": Problem(with_terms(large)),
        "tight": Problem(with_terms(large, largest_moq=2.0)),
    }
    runs = {name: solving(problem) for name, problem in problems.items()}
    runs["few"](0)
    timed = side_by_side(3, runs)
    seconds = {name: one.seconds for name, one in timed.items()}
    peaks = [peak_bytes(problems[name]) for name in ("few", "many")]

    def against_none(name: str) -> tuple[str, ...]:
        problem, plan = problems[name], timed[name].results[0].plan
        allowed, intervals = problem.intervals, plan.k * plan.cycle
        held = (intervals - plan.cycle < allowed.shortest) | (
            intervals + plan.cycle > allowed.longest
        )
        title = f"{many}, {held.mean():.0%} of them held by a term"
        against = f"{duration(seconds['none'])} without terms"
        return title, duration(seconds[name]), against, *at_most(seconds[name] / seconds["none"], 3)

    time = duration(seconds["many"]), f"{duration(seconds['few'])} for {few}"
    memory = f"{peaks[1] / 1e6:.1f} MB", f"{peaks[0] / 1e6:.1f} MB for {few}"
    rows = [
        ("measure", "this", "against", "ratio", "target"),
        against_none("many"),
        against_none("tight"),
        (f"{many}: time", *time, *at_most(seconds["many"] / seconds["few"], 15)),
        (f"{many}: memory", *memory, *at_most(peaks[1] / peaks[0], 15)),
    ]
    method = """
        T is free, on instances from Table 9's ranges with invented terms on every item: a service
        level of 90 to 99%, a deviation of 2 to 20% of a year's demand, a lead time of 3 to 30 days,
        packs of 1 to 24, and a shelf life of 1.3 to 6 least orders. The MOQ is from 0.1 to 1
        economic order quantity, and in the second row to 2. An item is held by a term if one cycle
        more or less would break it. Held items make the best cycle shorter and every k larger, and
        the work grows with k."""
    return Section("The exact solver with all terms", method, rows)


def against_practice(count: int = 30) -> Section:
    rows: list[tuple[str, ...]] = [
        ("items", "major cost", "over each alone", "over the same on order days", "least")
    ]
    for n in (10, 50, 200):
        for major in (20, 100, 500):
            problems = [Problem(_shop(n, seed, major)) for seed in range(count)]
            optima = np.array([solve(problem, EXACT).cost for problem in problems])
            alone = 1 - optima / [_each_alone(problem) for problem in problems]
            weekly = 1 - optima / [_on_order_days(problem) for problem in problems]
            assert weekly.min() > -1e-9
            savings = (f"{share:.1%}" for share in (alone.mean(), weekly.mean(), weekly.min()))
            rows.append((str(n), str(major), *savings))
    method = f"""
        The mean saving on {count} instances with the terms above, without deliveries or credit. In
        the usual practice each item has its own economic order quantity, rounded to whole packs,
        the MOQ and the shelf life, plus safety stock. Alone, every order pays the major cost, and
        the quantity allows for that. On order days, items are rounded to a common cycle of whole
        days and share the major cost. That cycle is the best of 1 to 28 days, and the last column
        is the least saving over it. The optimum's own cycle is free. Its quantities reach the least
        order, but are means and need not be whole packs."""
    return Section("What optimising jointly saves", method, rows)


def _shop(n: int, seed: int, major: float) -> Instance:
    drawn = random_instance(n, seed)
    fields = {
        name: getattr(drawn, name) for name in ("demand", "order_cost", "warehouse_holding_cost")
    }
    return with_terms(Instance(major_cost=major, **fields), seed)


def _own_intervals(items: Instance, order_cost: np.ndarray) -> np.ndarray:
    economic = np.sqrt(2 * order_cost * items.demand / items.warehouse_holding_cost)
    most = np.floor(items.shelf_life * items.demand / items.pack_size) * items.pack_size
    packed = np.rint(economic / items.pack_size) * items.pack_size
    return np.clip(packed, stock.least_order(items), most) / items.demand


def _each_alone(problem: Problem) -> float:
    items = problem.instance
    alone = Problem(items.replace(order_cost=items.order_cost + items.major_cost))
    costs = alone.cost_function.items(_own_intervals(items, alone.instance.order_cost), 1, 1)
    optima = independent_optima(alone)
    assert optima is not None
    assert (costs >= optima[0] * (1 - 1e-9)).all()
    return float(costs.sum())


def _on_order_days(problem: Problem) -> float:
    items, allowed = problem.instance, problem.intervals
    own, best = _own_intervals(items, items.order_cost), np.inf
    for cycle in filter(allowed.fits, np.arange(1, 29) / DAYS_PER_YEAR):
        k = np.maximum(
            np.minimum(np.rint(own / cycle), allowed.longest // cycle), allowed.least_k(cycle)
        )
        best = min(best, problem.cost(Plan(cycle, k, np.ones(len(k)))))
    return best


def slow_movers(sizes: tuple[int, ...] = (5, 7, 50, 500), count: int = 10) -> Section:
    rows = [
        ("items", "cycle", "median time", "longest time", "most memory", "largest gap", "target")
    ]
    solve(Problem(_heavy_tailed(7, 0)), EXACT)
    for n in sizes:
        for name, step in (("free", None), ("whole days", 1 / DAYS_PER_YEAR)):
            problems = [Problem(_heavy_tailed(n, seed), cycle_step=step) for seed in range(count)]
            results = [solve(problem, EXACT) for problem in problems]
            seconds = [result.cpu_time for result in results]
            gap = max(1 - (result.lower_bound or 0.0) / result.cost for result in results)
            peak = max(map(peak_bytes, problems))
            figures = (
                duration(statistics.median(seconds)),
                duration(max(seconds)),
                f"{peak / 1e6:.1f} MB",
            )
            target = f"1e-6 in 500 MB: {verdict(gap <= 1e-6 and peak <= 5e8)}"
            rows.append((str(n), name, *figures, f"{gap:.1e}", target))
    method = f"""
        {count} invented instances a row. Demands run from 1 to a million a year, mostly small,
        and the ship holds 20 to 80% of the items' economic orders, but at least a day's demand.
        Memory is the peak that `tracemalloc` sees, without Python and its libraries."""
    return Section("Slow movers on a tight ship", method, rows)


def _heavy_tailed(n: int, seed: int) -> Instance:
    rng = np.random.default_rng([n, seed])
    demand, order_cost = np.ceil(10 ** (6 * rng.random(n) ** 2)), rng.uniform(10, 60, n)
    holding, weight = 10 ** rng.uniform(-0.7, 0.9, (2, n))
    room = rng.uniform(0.2, 0.8) * np.sqrt(2 * order_cost * demand / holding) @ weight
    return Instance(
        major_cost=50,
        demand=demand,
        order_cost=order_cost,
        warehouse_holding_cost=holding,
        weight=weight,
        ship_capacity=max(room, 1.05 * demand @ weight / DAYS_PER_YEAR),
    )
