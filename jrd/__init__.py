"""Joint replenishment and delivery with trade credit. The names in ``__all__`` are the API."""

from jrd.errors import InfeasibleError, InputError, ModelError, SolverError
from jrd.model.base import Items, Model
from jrd.model.cost import Breakdown
from jrd.model.datasets import random_instance, table1, table3
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.model.variants import Budget, Decay, Discount, Interdependent, Truckloads
from jrd.planning.backtest.trials import backtest
from jrd.planning.orders.purchase import purchase_orders
from jrd.planning.plans.recommend import recommend
from jrd.planning.plans.schedule import schedule
from jrd.solvers.base import Solver
from jrd.solvers.baselines.cma import CMA
from jrd.solvers.baselines.lshade import LSHADE
from jrd.solvers.evolution.solvers import DE, GA, HDESA
from jrd.solvers.exact.solver import Exact
from jrd.solvers.objective import Objective
from jrd.solvers.run import Result, solve
from jrd.tables.items import read_groups, read_item_table, read_items

__all__ = [
    "CMA",
    "DE",
    "GA",
    "HDESA",
    "LSHADE",
    "Breakdown",
    "Budget",
    "Decay",
    "Discount",
    "Exact",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Interdependent",
    "Items",
    "Model",
    "ModelError",
    "Objective",
    "Plan",
    "Problem",
    "Result",
    "Solver",
    "SolverError",
    "Truckloads",
    "backtest",
    "purchase_orders",
    "random_instance",
    "read_groups",
    "read_item_table",
    "read_items",
    "recommend",
    "schedule",
    "solve",
    "table1",
    "table3",
]
