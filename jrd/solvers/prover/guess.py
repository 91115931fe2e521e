"""Good plans without a proof: sample the cycles, tune a plan's cycle, and search its neighbours."""

import contextlib
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.errors import ModelError
from jrd.model.plan import Plan
from jrd.model.probe import CENTURY
from jrd.solvers.prover.search import Search, Span

_USUAL_CYCLE = 0.1  # years
#: A local search ends after this many restarts, or when its plans had this many items in all.
_RESTARTS, _MOST_WORK = 100, 30_000_000


def start(search: Search) -> None:
    """Try one cycle, so that there is a plan early."""
    _try(search, search.scope.cycles.near([_USUAL_CYCLE]))


def sample(search: Search, levels: int) -> None:
    """Solve the sum over items on a grid of cycles, and on finer ones around the best."""
    cycles = search.scope.cycles
    shortest, longest = cycles.ends
    grid, ratio = np.geomspace(shortest, longest, 65), (longest / shortest) ** (1 / 64)
    seen: dict[int, float] = {}
    for _ in range(levels):
        grid = grid[np.argsort(np.abs(np.log(grid / _USUAL_CYCLE)), kind="stable")]
        seen |= _try(
            search, [p for p in dict.fromkeys(cycles.near(grid).tolist()) if p not in seen]
        )
        best = cycles.at(sorted(seen, key=seen.__getitem__)[:10])
        ratio **= 1 / 5
        grid = np.outer(best, ratio ** np.arange(-4, 5)).ravel()


def look_beyond(search: Search) -> None:
    """Try plans past the caps that the problem did not set, on cycles around the best one."""
    scope, bound, plan = search.scope, search.bound, search.plan
    if not scope.own_caps_below(np.inf, np.inf):
        return
    wide, cycles = scope.widest(), scope.cycles
    around = (plan.cycle if plan else _USUAL_CYCLE) * 2 ** (np.arange(3, -13, -1) / 6)
    positions = np.unique(cycles.near(around))[::-1]
    near = wide.encode(*scope.decode(scope.all_choices()))
    search.scope, search.bound = wide, -np.inf
    try:
        rhythms = [(plan.k * plan.cycle, plan.f)] if plan else []
        rhythms += _best_rhythms(search, float(cycles.at(positions[-1])))
        x, f = np.array(rhythms).reshape(-1, 2, near.shape[1]).swapaxes(0, 1)
        for position in positions.tolist():
            cycle, choices = cycles.at(position), [near]
            for k in (np.floor(x / cycle), np.floor(x / cycle) + 1):
                deliveries = np.floor(f * k * cycle / x)
                choices += [wide.encode(k, deliveries + more) for more in (0, 1)]
            with contextlib.suppress(ModelError):  # it need not be defined so far out
                search.visit(Span(-np.inf, 0, 0, np.vstack(choices)), [(position, position)])
    finally:
        search.scope, search.bound = scope, bound


def _best_rhythms(search: Search, shortest: float) -> Iterator[tuple[Floats, Ints]]:
    """Yield each item's best ``x`` and ``f`` for each doubling of ``x``, from ever finer grids."""
    max_f, items = search.scope.max_f, np.arange(len(search.scope.first_k))
    counts = np.unique(np.geomspace(1, max_f, 20).round())
    coarse = np.meshgrid(2 ** (np.arange(8) / 8), counts)
    fine = np.meshgrid(*[[0, -1, 1, -0.5, 0.5]] * 2)
    for start in shortest * 2 ** np.arange(np.log2(CENTURY / shortest)):
        x, f = (part.reshape(-1, 1) + 0 * items for part in (start * coarse[0], coarse[1]))
        with contextlib.suppress(ModelError):
            for reach in 0.4 ** np.arange(5):
                f = np.clip(f.round(), 1, max_f).astype(np.int64)
                rows = search.table.at(x, f)[0].argmin(axis=0)
                best = x[rows, items], f[rows, items]
                x = best[0] * 1.09 ** (reach * fine[0].reshape(-1, 1))
                f = best[1] * 1.6 ** (reach * fine[1].reshape(-1, 1))
            yield best


def _try(search: Search, positions: "Ints | list[int]") -> dict[int, float]:
    whole = Span(-np.inf, 0, 0, search.scope.all_choices())
    return {p: search.visit(whole, [(p, p)])[0].bound for p in map(int, positions)}


def polish(search: Search) -> None:
    """Move the best plan to its best cycle nearby. On a jump, prefer the plain fraction."""
    if not search.plan or search.scope.cycles.step:
        return
    k, f = search.plan.k, search.plan.f
    cycle, cost = _tuned(search, search.plan.cycle, k, f, 0.03, 16)
    search.offer(cost, cycle, k, f)
    cycle = search.plan.cycle
    plain = np.array([float(Fraction(cycle).limit_denominator(10**d)) for d in range(6)])
    plain = plain[np.abs(plain / cycle - 1) < 1e-7]
    for cycle, cost in zip(plain, _costs(search, plain, k, f) if len(plain) else (), strict=True):
        plan = Plan(cycle, k, f)
        if cost <= search.cost + 2e-11 * abs(search.cost) and not search.problem.violations(plan):
            search.plan, search.cost = plan, float(cost)
            return


def _tuned(
    search: Search, cycle: float, k: Ints, f: Ints, reach: float, rounds: int
) -> tuple[float, float]:
    """Return the best cycle for ``k`` and ``f`` on ever finer grids, and its cost."""
    cycles, offsets = search.scope.cycles, np.array(sorted(range(-8, 9), key=abs)) / 8
    for _ in range(rounds):
        grid = cycles.at(cycles.near(cycle * np.exp(reach * offsets)))
        costs = _costs(search, grid, k, f)
        cycle, reach = float(grid[costs.argmin()]), reach / 7
    return cycle, float(costs.min())


def _costs(search: Search, cycles: Floats, k: Ints, f: Ints) -> Floats:
    """Return the whole cost of plans, which is infinite if they break a rule."""
    k, f = (np.broadcast_to(part, (len(cycles), part.shape[-1])) for part in (k, f))
    costs, *uses = search.table.at(cycles[:, None] * k, f).sum(axis=2)
    for use, most in zip(uses, search.table.most, strict=True):
        costs[use > most] = np.inf
    return _with_shared_costs(search, costs, cycles, k, f)


def _with_shared_costs(search: Search, sums: Floats, cycles: Floats, k: Ints, f: Ints) -> Floats:
    model, costs = search.problem.bound_model, sums + search.problem.instance.major_cost / cycles
    if model and model.has_joint_cost:
        feasible, items = np.flatnonzero(costs < np.inf), model.all_items
        count = max(1, 4_000_000 // k.shape[1] ** 2)  # a joint cost may well look at all pairs
        for first in range(0, len(feasible), count):
            search.tick()
            rows = feasible[first : first + count]
            costs[rows] += model.joint_cost(items, cycles[rows], k[rows], f[rows])
    return costs


class LocalSearch:
    """Improves the best plan under a joint cost, by descents from seeded changes to it."""

    def __init__(self, search: Search) -> None:
        self._search, self._work = search, 0
        self._k, self._f = search.scope.decode(search.scope.all_choices())
        self._items = np.arange(self._k.shape[1])
        self._tabled: tuple[float, Floats] = 0.0, np.empty(0)

    def run(self, plan: Plan) -> None:
        search, scope, rng = self._search, self._search.scope, np.random.default_rng(0)
        cycle, k, f = plan.cycle, plan.k, plan.f
        for _ in range(_RESTARTS):
            self._descend(cycle, scope.encode(k, f))
            if self._work > _MOST_WORK:
                break
            best = search.plan or plan
            cycle, k, f = best.cycle, best.k.copy(), best.f
            if not search.problem.cycle and rng.random() < 0.5:
                cycle = float(scope.cycles.at(scope.cycles.near(cycle * rng.lognormal(0, 0.4))))
                k = np.floor(k * best.cycle / cycle + rng.random()).astype(np.int64)
            elif rng.random() < 0.3:  # items with one k often have to move together
                k[k == rng.choice(k)] += rng.choice([-1, 1])
            else:
                k[rng.integers(len(k), size=3)] += rng.integers(-2, 3, size=3)

    def _descend(self, cycle: float, chosen: Ints) -> None:
        search = self._search
        for _ in range(3):
            chosen, cost = self._settle(cycle, chosen)
            k, f = self._k[chosen, self._items], self._f[chosen, self._items]
            search.offer(cost, cycle, k, f)
            if search.problem.cycle:
                return
            cycle, tuned = _tuned(search, cycle, k, f, 0.3, 3)
            search.offer(tuned, cycle, k, f)
            if not tuned < cost - 1e-5 * abs(tuned):
                return

    def _settle(self, cycle: float, chosen: Ints) -> tuple[Ints, float]:
        """Change items' choices while that helps. Each step takes the best changes together."""
        if self._tabled[0] != cycle:
            self._tabled = cycle, self._search.table.at(np.asarray(cycle * self._k), self._f)
            self._work += self._k.size
        cost = float(self._cost(chosen[None])[0])
        while True:
            item, choice = self._moves(chosen)
            single = np.tile(chosen, (len(item), 1))
            single[np.arange(len(item)), item] = choice
            costs = self._cost(single)
            better = np.argsort(costs, kind="stable")[: (costs < cost).sum()]
            if not better.size:
                return chosen, cost
            better = better[np.sort(np.unique(item[better], return_index=True)[1])]
            together = np.tile(chosen, (len(better), 1))
            together[:, item[better]] = np.where(
                np.tri(len(better), dtype=bool), choice[better], chosen[item[better]]
            )
            costs = self._cost(together)
            if not costs.min() < cost:
                return chosen, cost
            chosen, cost = together[costs.argmin()], float(costs.min())
            if self._work > _MOST_WORK:
                return chosen, cost

    def _moves(self, chosen: Ints) -> tuple[Ints, Ints]:
        """Return items and choices to try: each k at its best f, and each f, the cheapest first."""
        costs, max_f = self._tabled[1][0], self._search.scope.max_f
        by_k = costs.reshape(-1, max_f, len(chosen)).argmin(axis=1)
        by_k += max_f * np.arange(len(by_k))[:, None]
        choices = np.vstack([by_k, chosen - chosen % max_f + np.arange(max_f)[:, None]])
        rise = np.nan_to_num(costs[choices, self._items] - costs[chosen, self._items], nan=np.inf)
        count = max(100, min(100_000, _MOST_WORK // 30) // len(chosen))
        tried = np.argsort(np.where(choices == chosen, np.inf, rise), None, kind="stable")[:count]
        return tried % len(chosen), choices.ravel()[tried]

    def _cost(self, plans: Ints) -> Floats:
        (cycle, values), search = self._tabled, self._search
        self._work += plans.size
        totals = values[:, plans, self._items].sum(axis=2)
        sums = np.where((search.table.most >= totals[1:].T).all(axis=1), totals[0], np.inf)
        k, f = self._k[plans, self._items], self._f[plans, self._items]
        return _with_shared_costs(search, sums, np.full(len(plans), cycle), k, f)
