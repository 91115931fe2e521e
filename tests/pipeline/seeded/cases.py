"""The seeded runs, and what is kept of each."""

import json
import zlib
from pathlib import Path

import numpy as np

import jrd
from jrd import Problem, random_instance, table1, table3


class Sampler(jrd.Solver):
    """Sees of jrd what a user's solver sees."""

    def search(self, objective, rng):
        for _ in range(12):
            objective(rng.random((25, objective.dimension)) ** 3)
        return objective.best_plan()


def problems():
    six, ten, caps = table1(), random_instance(10, 1), {"max_k": 20, "max_f": 20}
    ship = six.replace(ship_capacity=4000)
    both = table3().replace(ship_capacity=25000, truck_capacity=2000)
    classic = jrd.Instance(
        major_cost=10,
        demand=[1736, 656, 558, 170, 142],
        order_cost=[1.87, 5.27, 7.94, 8.19, 8.87],
        warehouse_holding_cost=0.2,
    )
    idle = six.replace(demand=[600, 0, 1800, 2400, 0, 3500])
    terms = six.replace(credit_period=np.arange(6) * 0.02, interest_earned=0.2)
    return {
        "fixed": Problem(six, cycle=0.025, **caps),
        "published": Problem(six, cycle=0.025, model="published"),
        "published ship": Problem(ship, cycle=0.025, model="published"),
        "free": Problem(six, **caps),
        "stepped": Problem(ten, cycle_step=7 / 365, **caps),
        "uncapped": Problem(random_instance(8, 2)),
        "tight caps": Problem(ten, cycle=0.01, max_k=3, max_f=2),
        "no credit": Problem(table3(), **caps),
        "classic": Problem(classic, max_k=20),
        "own terms": Problem(terms, **caps),
        "long credit": Problem(six.replace(credit_period=60 / 365), cycle=0.025, **caps),
        "no demand": Problem(idle, cycle=0.025, **caps),
        "ship fixed": Problem(ship, cycle=0.025, **caps),
        "ship stepped": Problem(ship, cycle_step=1 / 365, **caps),
        "truck fixed": Problem(six.replace(truck_capacity=300), cycle=0.025, **caps),
        "limits free": Problem(both, **caps),
        "limits by the paper": Problem(both, capacity_rule="paper", **caps),
        "one item": Problem(random_instance(1, 3), **caps),
        "forty items": Problem(random_instance(40), cycle=0.025, **caps),
    }


_SHORT = {"population": 12, "generations": 15}
#: By solver: the settings that meet every problem, then those that meet the first.
_SETTINGS = {
    "HDESA": (
        [_SHORT | {"anneal": reading} for reading in ("last", "best", "chain")],
        [{}, _SHORT | {"Temp": 5, "r": 0.3, "Temp_end": 1, "F_min": 0.4, "F_max": 1, "CR": 0.9}],
    ),
    "DE": ([_SHORT], [{}, _SHORT | {"F": 0.3, "CR": 0.1}]),
    "GA": ([_SHORT], [{}, _SHORT | {"Pc": 0.3, "Pm": 0.4}]),
    "Exact": ([{}], [{"compiled": False}]),
    "Objective": ([{}], []),
    "CMA": ([{}], [{"sigma": 0.1, "population": 6}]),
    "LSHADE": ([{"population": 10}], [{"population": 10, "repair": "clip", "memory": 2}]),
}


def cases(name):
    """Yield each case's label, problem, solver and budget."""
    kind = Sampler if name == "Objective" else getattr(jrd, name)
    everywhere, once = _SETTINGS[name]
    known = problems()
    runs = [(problem, settings, None) for problem in known for settings in everywhere]
    runs += [("fixed", settings, None) for settings in once]
    runs += [(problem, everywhere[0], 140) for problem in ("fixed", "limits free")]
    if hasattr(kind, "libraries"):  # briefly, before the processor's rounding can steer the search
        runs = [(problem, settings, budget or 60) for problem, settings, budget in runs]
    else:
        runs += [("stepped", {}, 5000)]
    for problem, settings, budget in runs:
        words = [problem, *(f"{key}={value}" for key, value in settings.items())]
        label = " ".join(words + [f"budget={budget}"] * bool(budget))
        yield label, known[problem], kind(**settings), budget


def outcome(label, problem, solver, budget):
    result = jrd.solve(problem, solver, seed=zlib.crc32(label.encode()), max_evaluations=budget)
    plan = result.plan
    return {
        "cost": result.cost,
        "cycle": plan.cycle,
        "k f": " ".join(map(str, [*plan.k, *plan.f])),
        "curve": float(result.curve.mean()),
        "evaluations": int(result.evaluations.sum()),
    }


def file_of(name, revision):
    return Path(__file__).with_name(f"{name}-{revision}.jsonl")


def recorded(name, revision):
    path = file_of(name, revision)
    return dict(map(json.loads, path.read_text().splitlines())) if path.exists() else {}


def record(name, revision):
    known = recorded(name, revision)
    with file_of(name, revision).open("a") as file:
        for case in cases(name):
            if case[0] not in known:
                print(json.dumps([case[0], outcome(*case)]), file=file)
