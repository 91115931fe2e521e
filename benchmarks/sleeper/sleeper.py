"""A solver that sleeps, and leaves as much to record as the default HDE-SA."""

import time
from dataclasses import dataclass

import numpy as np

import jrd
from jrd.solvers.base import Outcome


@dataclass
class Sleeper(jrd.Solver):
    Temp: float
    r: float
    seconds: float

    def search(self, objective: jrd.Objective, rng: np.random.Generator) -> Outcome:
        time.sleep(self.seconds)
        problem, generations = objective.problem, np.arange(151)
        assert problem.cycle
        plan = jrd.Plan(problem.cycle, *rng.integers(1, 6, (2, len(problem.instance))))
        curve = problem.cost(plan) + np.maximum(60 - generations, 0) * rng.random()
        return Outcome(plan, curve, 100 * (generations + 1))
