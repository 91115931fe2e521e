"""A user's program, written against the reference page of commit f4a37f2. Never adapt it.

It passes on that commit. Run it in an empty folder.
"""

import contextlib
import io
import json
import math
import subprocess
import sys
from pathlib import Path

import pandas as pd
from mlflow import MlflowClient

import jrd
import pipeline
from pipeline.cli import main

ITEMS = pd.DataFrame(
    {
        "item": ["a", "b", "c"],
        "Sales": [600, 900, 1200],
        "order_cost": [45, 46, 47],
        "warehouse_holding_cost": [1, 1, 1],
        "delivery_cost": [5, 5, 5],
        "retailer_holding_cost": [1.5, 1.5, 1.5],
        "unit_cost": [20, 25, 30],
        "unit_price": [30, 35, 40],
        "weight": [1, 2, 3],
        "region": ["x", "x", "y"],
    }
)


def command(*arguments, code=0):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([str(argument) for argument in arguments]) == code, arguments
    return out.getvalue()


def has(found, names):
    assert set(names.split()) <= set(found), set(names.split()) - set(found)


def raises(kind, call):
    try:
        call()
    except kind:
        return True
    return False


class Mine(jrd.Solver):
    def search(self, objective: jrd.Objective, rng):
        return jrd.Plan(objective.problem.cycle, [99] * 6, [1] * 6)


def library():
    problem = jrd.Problem(jrd.table1(), cycle=0.025, model="standard", max_k=20, max_f=20)
    best = jrd.solve(problem)
    assert isinstance(best, jrd.Result)
    assert math.isclose(best.cost, 10782.3461, abs_tol=1e-4)
    assert (list(best.plan.k), list(best.plan.f)) == ([6, 4, 3, 3, 2, 2], [3, 3, 3, 3, 2, 2])
    assert best.lower_bound <= best.cost == problem.cost(jrd.Plan(0.025, best.plan.k, best.plan.f))
    assert problem.violations(best.plan) == []
    parts = problem.breakdown(best.plan)
    assert isinstance(parts, jrd.Breakdown)
    paid = parts.ordering + parts.warehouse_holding + parts.delivery + parts.retailer_holding
    assert math.isclose(paid + parts.interest_paid - parts.interest_earned, best.cost)
    has(jrd.schedule(problem, best.plan)[0], "item k f order_every_days order_quantity yearly_cost")

    solvers = [
        jrd.HDESA(CR=0.6, F_min=0.2, F_max=0.8, Temp=1000, r=0.6, Temp_end=0.01),
        jrd.HDESA(anneal="best"),
        jrd.DE(population=50, generations=20, CR=0.6, F=0.6),
        jrd.GA(Pc=0.8, Pm=0.1),
    ]
    for solver in solvers:
        found = jrd.solve(problem, solver, seed=1, max_evaluations=5000)
        assert found.curve[found.convergence_iteration] == found.cost >= best.cost - 1e-6
        assert found.evaluations[-1] <= 5000
        assert found.cpu_time > 0

    weekly = problem.replace(cycle=None, cycle_step=7 / 365, capacity_rule="exact")
    exact = jrd.Exact(time_limit=60, compiled=False)
    assert math.isclose(jrd.solve(weekly, exact).cost, 8472.6811, abs_tol=1e-4)
    assert math.isclose(jrd.solve(jrd.Problem(jrd.table3())).cost, 4828.8888, abs_tol=1e-4)
    assert isinstance(jrd.random_instance(5, 1), jrd.Instance)
    items = jrd.read_items(ITEMS, major_cost=100, columns={"demand": "Sales"})
    assert list(items.demand) == [600, 900, 1200]
    tight = jrd.Problem(items.replace(ship_capacity=1), cycle=0.025)
    assert raises(jrd.InfeasibleError, lambda: jrd.solve(tight))
    assert raises(jrd.InputError, lambda: items.replace(demand=-1))
    assert raises(jrd.SolverError, lambda: jrd.solve(problem, Mine()))


def planner():
    ITEMS.to_csv("items.csv", index=False)
    flags = """--major-cost 100 --column demand=Sales --encoding utf-8 --decimal . --json
        --credit-period 15d --interest-earned 10% --interest-charged 0.15 --ship-capacity 4000
        --truck-capacity 400 --capacity-rule exact --max-k 20 --max-f 20 --model standard
        --time-limit 60 --cycle-step 1w"""
    flags = flags.split()
    solved = json.loads(command("solve", "items.csv", *flags, "--out", "p.csv", "--plot", "p.svg"))
    has(solved, "total_cost lower_bound cycle cycle_days breakdown items model has_deliveries")
    has(solved, "ship_load ship_capacity solver gap separate_cost binding_caps")
    has(solved["breakdown"], "ordering warehouse_holding delivery retailer_holding")
    has(solved["breakdown"], "interest_earned interest_paid")
    has(solved["items"][0], "item k f order_every_days order_quantity delivery_every_days")
    has(solved["items"][0], "delivery_quantity truck_load truck_capacity yearly_cost")
    checked = json.loads(command("evaluate", "items.csv", "p.csv", *flags))
    has(checked, "feasible violations optimal_cost saving no_optimum")
    assert checked["feasible"]
    assert math.isclose(checked["total_cost"], solved["total_cost"])

    grouped = json.loads(command("solve", "items.csv", *flags, "--group-by", "region"))
    assert ([each["group"] for each in grouped["groups"]], grouped["cycle"]) == (["x", "y"], None)
    command("solve", "items.csv", *flags[:4], "--cycle", "0.05", "--solver", "de", "--seed", "3")
    command("solve", "missing.csv", code=2)


def sweeps():
    keys = """Temp=500,1000 r=0.6 T=0.025 Ie=10% Ip=0.15 M=15/365 n=4 instance_seed=1 seed=2
        model=standard cycle_step=null max_k=20 max_f=20 solver=hde_sa solver.population=20
        replications=2 max_evaluations=3000 timeout=600 optimum_time_limit=60 problem.major_cost=90
        capacity.ship=null capacity.truck=null capacity.rule=exact max_points=10 force=false
        ray.address=local ray.num_cpus=1 ray.max_retries=1 ray.connect_timeout=10
        tracking.uri=store tracking.experiment=mine tracking.artifact_root=files
        tracking.child_runs=true tracking.patience=5"""
    command("sweep", *keys.split())
    again = [sys.executable, "-m", "pipeline", *keys.split(), "--dry-run", "-m"]
    assert b"2 already done" in subprocess.run(again, check=True, capture_output=True).stdout
    assert "population" in command("sweep", "experiment=table2", "--cfg", "job")

    rows = pipeline.load_results("mine", tracking_uri="store", curves=True)
    assert list(rows.Temp.sort_values()) == [500, 500, 1000, 1000]
    has(rows, "replication replication_seed final_tc optimal_tc gap success convergence_iteration")
    has(rows, "cpu_time evaluations evaluations_to_optimum cycle k f problem_id run_id run_name")
    has(rows, "host node pid curve curve_evaluations")

    client = MlflowClient("sqlite:///store/mlflow.db")
    run = client.get_run(rows.run_id[0])
    has(run.data.params, "Temp r T Ie Ip M n solver model replications seed problem instance_seed")
    has(run.data.params, "problem.major_cost capacity.ship capacity.truck capacity.rule cycle_step")
    has(run.data.params, "max_k max_f max_evaluations solver.class solver.population")
    has(run.data.metrics, "final_tc_mean final_tc_min final_tc_max final_tc_std cpu_time_mean")
    has(run.data.metrics, "convergence_iteration_mean convergence_iteration_min evaluations_mean")
    has(run.data.metrics, "convergence_iteration_max optimal_tc lower_bound gap_mean success_rate")
    has(run.data.metrics, "replication/final_tc replication/convergence_iteration convergence")
    assert len(client.get_metric_history(run.info.run_id, "replication/cpu_time")) == 2
    has(run.data.tags, "jrd.command jrd.fingerprint jrd.setting jrd.problem jrd.instance jrd.hosts")
    has(run.data.tags, "jrd.sweep_id jrd.record_id jrd.writer jrd.versions jrd.child_runs")
    assert run.data.tags["jrd.format"] == "1"
    files = [file.path for file in client.list_artifacts(run.info.run_id)]
    has(files, "replications.parquet best_plan.csv instance.csv config.yaml")
    nested = f"tags.`mlflow.parentRunId` = '{run.info.run_id}'"
    first, _ = client.search_runs([run.info.experiment_id], nested)
    has(first.data.params, "replication replication_seed")
    has(first.data.metrics, "final_tc convergence_iteration cpu_time")

    command("report", "mine", "--tracking-uri", "store", "--out", "out")
    assert Path("out/index.html").is_file()


library()
planner()
sweeps()
