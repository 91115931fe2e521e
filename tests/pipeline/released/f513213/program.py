"""A user's program, written against the reference page of commit f513213. Never adapt it.

It passes on that commit. Run it in an empty folder. It asks for every name on that page, and for
figures only where there is one right answer.
"""

import contextlib
import datetime
import io
import json
import math
import os
import subprocess
import sys
import warnings
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
from mlflow import MlflowClient

import jrd
import pipeline
from pipeline.cli import main

ITEMS = pd.DataFrame(
    {
        "item": ["a", "b", "c", "old"],
        "description": ["Flour", "Salt", "Yeast", "Gone"],
        "supplier": ["North", "North", "South", "South"],
        "Sales": [300, 450, 600, 5],
        "unit_cost": [20, 25, 30, 1],
        "unit_price": [30, 35, 40, 2],
        "weight": [1, 2, 3, 1],
        "lead_time": [7, 7, 14, 7],
        "moq": [20, 20, 10, 1],
        "pack_size": [10, 5, 2, 1],
        "shelf_life_days": [300, 300, 200, 300],
        "on_hand": [10, 200, 500, 0],
        "on_order": [0, 0, 20, 0],
    }
)
MONDAYS = [datetime.date(2026, 1, 5) + datetime.timedelta(weeks=week) for week in range(40)]
SALES = pd.DataFrame(
    [
        (item, day.strftime("%d/%m/%Y"), 70 + 35 * place + (7 * week + place) % 11)
        for week, day in enumerate(MONDAYS)
        for place, item in enumerate("abc")
    ],
    columns=["item", "date", "Sold"],
)
SOLVER = """\
import dataclasses

import jrd


@dataclasses.dataclass
class Mine(jrd.Solver):
    fails: bool = False

    def search(self, objective: jrd.Objective, rng):
        assert not self.fails, "it was told to"
        print("searching", objective.max_evaluations, len(objective.levels))
        objective(rng.random((10, objective.dimension)))
        return objective.best_plan()
"""


def command(line, *more, code=0):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        try:
            found = main([*line.split(), *more])
        except SystemExit as stop:
            found = stop.code
    assert found == code, line
    return out.getvalue()


def answer(line):
    return json.loads(command(line, "--json"))


def has(found, names):
    assert set(names.split()) <= set(found), set(names.split()) - set(found)


def raises(kind, call):
    try:
        call()
    except kind:
        return True
    return False


class Invalid(jrd.Solver):
    def search(self, objective, rng):
        return jrd.Plan(objective.problem.cycle, [99] * 6, [1] * 6)


def model():
    rules = {"model": "standard", "max_k": 20, "max_f": 20, "capacity_rule": "exact"}
    problem = jrd.Problem(jrd.table1(), cycle=0.025, cycle_step=None, **rules)
    best = jrd.solve(problem, None, seed=0, max_evaluations=None, progress=lambda status: None)
    assert isinstance(best, jrd.Result)
    assert math.isclose(best.cost, 10782.3461, abs_tol=1e-4)
    plan = jrd.Plan(cycle=0.025, k=best.plan.k, f=best.plan.f)
    assert best.lower_bound <= best.cost == problem.cost(plan)
    assert (best.ended_by, problem.violations(plan)) == (None, [])
    assert isinstance(problem.breakdown(plan), jrd.Breakdown)
    has(jrd.schedule(problem, plan)[0], "item k f order_every_days order_quantity yearly_cost")

    annealing = {"Temp": 1000, "r": 0.6, "Temp_end": 0.01, "anneal": "chain"}
    solvers = [
        jrd.HDESA(population=20, generations=5, CR=0.6, F_min=0.2, F_max=0.8, **annealing),
        jrd.DE(population=20, generations=5, CR=0.6, F=0.6),
        jrd.GA(population=20, generations=5, Pc=0.8, Pm=0.1),
        jrd.CMA(population=10, evaluations=100, sigma=0.3, margin=0.01),
        jrd.LSHADE(population=20, evaluations=100, memory=6, archive=2.6, repair="clip"),
    ]
    for solver in solvers:
        found = jrd.solve(problem, solver, seed=1)
        assert found.curve[found.convergence_iteration] == found.cost >= best.cost - 1e-6
        assert found.cpu_time > 0
        assert found.evaluations[-1] > 0
    weekly = problem.replace(cycle=None, cycle_step=7 / 365)
    exact = jrd.Exact(time_limit=600, compiled=False)
    assert math.isclose(jrd.solve(weekly, exact).cost, 8472.6811, abs_tol=1e-4)
    assert math.isclose(jrd.solve(jrd.Problem(jrd.table3())).cost, 4828.8888, abs_tol=1e-4)
    assert len(jrd.random_instance(n=5, seed=1)) == 5

    costs = {"major_cost": 50, "demand": [600, 900], "order_cost": 5, "warehouse_holding_cost": 2}
    terms = {"demand_sd": 90, "lead_time": 0.02, "service_level": 0.95, "shelf_life": 0.5}
    items = jrd.Instance(**costs, **terms, moq=50, pack_size=10, on_hand=20, on_order=0)
    uncertain = jrd.Problem(items)
    parts = uncertain.breakdown(jrd.solve(uncertain).plan)
    assert 0 < parts.safety_stock_holding < parts.warehouse_holding
    assert issubclass(jrd.InfeasibleError, jrd.InputError)
    assert raises(jrd.InfeasibleError, lambda: jrd.solve(jrd.Problem(items.replace(moq=9000))))
    assert raises(jrd.InputError, lambda: items.replace(demand=-1))
    assert raises(jrd.SolverError, lambda: jrd.solve(problem, Invalid()))


def files():
    ITEMS.to_csv("items.csv", index=False)
    SALES.to_csv("sales.csv", index=False)
    SALES.to_csv("bare-sales.csv", index=False, header=False)
    ITEMS.to_excel("items.xlsx", sheet_name="Stock", index=False)
    SALES.to_excel("sales.xlsx", sheet_name="Lines", index=False)
    Path("bare.csv").write_text("a,600,$20\nTotal,900,¥3000\n", "utf-8")


#: Each way to say how a file is read, as arguments of ``read_items``.
COSTS = {"major_cost": 100, "order_cost": 10, "holding_rate": "25%"}
TABLE = COSTS | {"columns": {"demand": "Sales"}, "units": {"lead_time": "days"}, "skip_rows": 5}
TABLE |= {"demand_per": "month", "encoding": "utf-8", "decimal": "."}
BARE = {"header": "item,demand,unit_cost", "keep_rows": 2, "exchange_rates": {"JPY": 0.0067}}
BARE |= {"major_cost": 100, "order_cost": 10, "holding_cost": 2}
PAST = COSTS | {"units": {"lead_time": "days"}, "columns": {"item": "item"}, "skip_rows": 5}
PAST |= {"date_order": "dmy", "history_columns": {"quantity": "Sold"}}
LINES = PAST | {"history": "bare-sales.csv", "history_header": "item,date,Sold"}
LINES |= {"history_from": "2026-01-05", "history_to": "2026-10-11", "history_period": "week"}
LINES |= {"history_encoding": "utf-8", "history_decimal": ".", "history_skip_rows": 4}
LINES |= {"history_units": {"quantity": "10"}}
BOOKS = PAST | {"sheet": "Stock", "history": "sales.xlsx", "history_sheet": "Lines"}
BOOKS |= {"group_by": "supplier", "group": "North"}
READINGS = [("items.csv", TABLE), ("bare.csv", BARE), ("items.csv", LINES), ("items.xlsx", BOOKS)]


def flags(arguments):
    words = []
    for name, value in arguments.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, dict):
            words += [f"{flag.removesuffix('s')} {key}={each}" for key, each in value.items()]
        else:
            words.append(f"{flag} {value}")
    return " ".join(words)


def keys(arguments):
    words = []
    for name, value in arguments.items():
        if isinstance(value, dict):
            words += [f"+problem.{name}.{key}={each}" for key, each in value.items()]
        else:
            text = f"[{value}]" if name.endswith("_rows") else value
            words.append(
                f"problem.{name}='{text}'" if name.endswith("header") else f"problem.{name}={text}"
            )
    return words


def reading():
    for file, arguments in READINGS:
        cost = jrd.solve(jrd.Problem(jrd.read_items(file, **arguments))).cost
        assert math.isclose(answer(f"solve {file} {flags(arguments)}")["total_cost"], cost)
    assert list(jrd.read_items(source="items.csv", **TABLE).demand) == [3600, 5400, 7200]
    quarterly = TABLE | {"demand_per": "quarter", "skip_rows": "5,hidden", "sheet": "Stock"}
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        assert list(jrd.read_items("items.xlsx", **quarterly).demand) == [1200, 1800, 2400]
        jrd.read_items(ITEMS.assign(weight="heavy"), **TABLE)
    assert any(issubclass(warning.category, UserWarning) for warning in heard)
    assert list(jrd.read_groups("items.csv", group_by="supplier", **TABLE)) == ["North", "South"]
    table = jrd.read_item_table(ITEMS[:3], history=SALES, **PAST | {"skip_rows": None})
    has(dir(table), "names groups suppliers history account warnings")
    assert list(table.names) == list(table.instance().names) == ["a", "b", "c"]
    assert len(table.instances()) == 1

    piped = [sys.executable, "-m", "jrd", "solve", "-", *flags(TABLE).split(), "--json"]
    done = subprocess.run(piped, input=Path("items.csv").read_bytes(), capture_output=True)
    assert json.loads(done.stdout)["proven"]
    command("solve missing.csv", code=2)


PROOF = "total_cost lower_bound proven ended_by family order_share placed_cost placed_cost_is_exact"


def plans():
    given = f"""{flags(TABLE)} --credit-period 15d --interest-earned 10% --interest-charged 0.15
        --service-level 95% --demand-cv 0.1 --ship-capacity 40000 --truck-capacity 9000
        --capacity-rule exact --max-k 20 --max-f 20 --model standard --time-limit 600"""
    solved = answer(f"solve items.csv {given} --cycle-step 1w --out plan.csv --plot plan.svg")
    has(solved, f"{PROOF} cycle cycle_days breakdown items model has_deliveries ship_load gap")
    has(solved, "ship_capacity solver separate_cost binding_caps safety_stock_cost too_sparse")
    has(solved["breakdown"], "ordering warehouse_holding delivery retailer_holding")
    has(solved["breakdown"], "interest_earned interest_paid")
    terms = "service_level safety_stock lead_time_days order_up_to_level moq pack_size"
    has(solved["items"][0], f"{terms} shelf_life_days item k f order_every_days order_quantity")
    has(solved["items"][0], "delivery_every_days delivery_quantity truck_load truck_capacity")
    has(solved["items"][0], "yearly_cost")
    has(pd.read_csv("plan.csv"), f"{terms} shelf_life_days plan_format")
    checked = answer(f"evaluate items.csv plan.csv {given} --cycle-step 1w")
    has(checked, "feasible violations optimal_cost saving no_optimum disagreements proven")
    assert checked["feasible"]
    assert math.isclose(checked["total_cost"], solved["total_cost"])

    daily = f"solve bare.csv {flags(BARE)} --cycle 1d --lead-time 1w"
    has(answer(daily)["best_multiple"], "cycle_days total_cost")
    has(answer(f"{daily} --max-k 2")["binding_caps"][0], "cap value cost_without")
    grouped = answer(f"solve items.csv {given} --group-by supplier --solver de --seed 3")
    assert [each["group"] for each in grouped["groups"]] == ["North", "South"]
    assert grouped["cycle"] is None


def orders():
    given = f"items.csv --history sales.csv {flags(PAST)} --service-level 95% --cycle-step 1w"
    command(f"solve {given} --out weekly.xlsx")
    dates = "--start 2026-10-12 --since 2026-10-12 --horizon 60d"
    placed = answer(f"order {given} {dates} --plan weekly.xlsx --out orders.csv")
    has(placed, "plans notes orders warnings start since horizon_days currency weight_unit")
    has(placed["plans"][0], f"{PROOF} group cycle_days fixed_cycle violations")
    first = placed["orders"][0]
    has(first, "date supplier group forecast value weight arrives lines")
    line = "item description quantity packs pack_size unit_cost value weight arrives over"
    has(first["lines"][0], line)
    assert (first["date"], first["forecast"], placed["horizon_days"]) == ("2026-10-12", False, 60)
    has(placed["warnings"][0], "kind item group dates message")
    assert "run_out" in [warning["kind"] for warning in placed["warnings"]]
    exported = pd.read_csv("orders.csv")
    has(exported, f"date supplier status {line} order_format")
    assert set(exported.status) == {"order", "forecast"}

    replay = answer(f"backtest {given} --hold-back 25% --plot replay.png")
    has(replay, "plans notes items too_sparse too_skewed fitted same_history days")
    figures = "service_level intervals fill_rate average_stock"
    for kind in ("promised", "replayed", "separate"):
        has(replay[kind], f"{figures} stock_value orders_a_year cost")
        has(replay[kind]["breakdown"], "ordering holding onward")
        has(replay["items"][0][kind], figures)
    has(replay["items"][0], "item group misfit")
    has(replay["history"], "from to days")
    has(replay["fitted_on"], "from to days")
    has(replay["days"], "stock separate_stock items_out_of_stock")
    assert (replay | replay["days"])["stock_in"] == "value"
    assert not replay["same_history"]

    table = jrd.read_item_table("items.csv", history="sales.csv", service_level="95%", **PAST)
    search = {"solver": "exact", "seed": 0, "time_limit": 600, "progress": lambda text: None}
    best = jrd.recommend(table, cycle_step="1w", **search)
    assert best.total_cost == best.answer["total_cost"]
    assert math.isclose(best.total_cost, placed["plans"][0]["total_cost"])
    for items in (table.instance(), {"mine": jrd.Problem(table.instance())}):
        assert jrd.recommend(items).total_cost <= best.total_cost
    best.write("best.csv")
    best.plot("best.pdf")
    again = jrd.purchase_orders(
        table, best.plans, start="2026-10-12", horizon="60d", since="2026-10-12"
    )
    assert (len(again.orders), len(again.rows())) == (len(placed["orders"]), len(exported))
    assert len(again.warnings) == len(again.answer["warnings"])
    again.write("orders.xlsx")
    has(pd.read_excel("orders.xlsx", sheet_name=None), "North South")
    replayed = jrd.backtest(table, best.plans, hold_back="13w")
    assert replayed.answer["history"]["days"] == 91
    replayed.plot("replay.svg")
    has(
        [path.name for path in Path().iterdir()], "plan.svg best.csv best.pdf replay.png replay.svg"
    )


STORE = "tracking.uri=store"
SETTINGS = f"""{STORE} tracking.experiment=mine tracking.artifact_root=files tracking.patience=50
    ray.address=local ray.num_cpus=1 ray.max_retries=1 ray.connect_timeout=100""".split()


def designs():
    """A dry run checks every point."""
    lines = [
        "solver=hde_sa solver.population=20 solver.generations=5 solver.CR=0.5 solver.F_min=0.1"
        " solver.F_max=0.9 solver.Temp=90 solver.r=0.5 solver.Temp_end=0.1 solver.anneal=best",
        "solver=de solver.F=0.5 problem=table3 T=free cycle_step=1w max_k=null max_f=null",
        "solver=ga solver.Pc=0.7 solver.Pm=0.2 problem.name=table1 model=published",
        "solver=cma solver.evaluations=900 solver.sigma=0.2 solver.margin=0.01",
        "solver=lshade solver.memory=5 solver.archive=2 solver.repair=random,reflect-random",
        "solver=exact solver.time_limit=9 solver.compiled=false capacity.ship=90000"
        " capacity.truck=9000 capacity.rule=paper",
    ]
    for line in lines:
        assert "0 already done" in command(f"sweep {line} {STORE} --dry-run"), line
    for file, arguments in READINGS:
        plan = command(f"sweep {STORE} dry_run=true problem.file={file}", *keys(arguments))
        assert "1 point" in plan
    sampled = "Ie=interval(0.05,0.1) Ip=interval(0.1,0.2) samples=4 sample_seed=1 max_points=4"
    assert "4 points" in command(f"sweep {sampled} {STORE} --dry-run -m")
    assert "population" in command("sweep experiment=table2 --cfg job")
    assert "tracking" in command("sweep --help")
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        pipeline.run_sweep(["solver=de", "r=0.2,0.3", STORE, "dry_run=true"])
    assert pipeline.SweepWarning in [warning.category for warning in heard]
    command("sweep r=2", code=2)


def sweeps():
    git = ["git", "-c", "user.name=user", "-c", "user.email=user@example.com"]
    subprocess.run([*git, "init", "-q"], check=True)
    subprocess.run([*git, "commit", "-qm", "Begin", "--allow-empty"], check=True)
    design = """Temp=500,1000 r=0.3,0.6 zip=[Temp,r] T=0.025 Ie=10% Ip=0.15 M=15/365 n=4 seed=2
        instance_seed=1 model=standard solver=hde_sa solver.population=20 replications=2
        max_evaluations=3000 timeout=600 optimum_time_limit=600 problem.major_cost=90 force=false
        service_level=95% lead_time=1w demand_cv=20% show_output=false tracking.child_runs=true
        +tracking.tags.paper=draft"""
    design = design.split()
    returned = pipeline.run_sweep([*design, *SETTINGS], config_dir=None, curves=True)
    rows = pipeline.load_results("mine", tracking_uri="store", curves=True)
    assert list(rows.Temp.sort_values()) == list(returned.Temp) == [500, 500, 1000, 1000]
    has(rows, "replication replication_seed final_tc optimal_tc gap success convergence_iteration")
    has(rows, "cpu_time evaluations evaluations_to_optimum cycle k f problem_id run_id run_name")
    has(rows, "host node pid curve curve_evaluations")

    client = MlflowClient("sqlite:///store/mlflow.db")
    run = client.get_run(rows.run_id[0])
    params, metrics, tags = run.data.params, run.data.metrics, run.data.tags
    has(params, "Temp r T Ie Ip M n solver model replications seed problem instance_seed max_k")
    has(params, "problem.major_cost capacity.ship capacity.truck capacity.rule cycle_step max_f")
    has(params, "max_evaluations solver.class solver.population service_level lead_time demand_cv")
    assert (params["T"], params["capacity.ship"]) == ("0.025", "none")
    has(metrics, "final_tc_mean final_tc_min final_tc_max final_tc_std cpu_time_mean lower_bound")
    has(metrics, "convergence_iteration_mean convergence_iteration_min convergence_iteration_max")
    has(metrics, "evaluations_mean optimal_tc gap_mean success_rate convergence")
    for key in ("final_tc", "convergence_iteration", "cpu_time"):
        history = client.get_metric_history(run.info.run_id, f"replication/{key}")
        assert sorted(metric.step for metric in history) == [0, 1]
    has(tags, "jrd.command jrd.fingerprint jrd.setting jrd.problem jrd.instance jrd.hosts jrd.seal")
    has(tags, "jrd.sweep_id jrd.record_id jrd.writer jrd.versions jrd.child_runs jrd.format paper")
    has(tags, "mlflow.source.git.commit")
    folder = Path(client.download_artifacts(run.info.run_id, "", "."))
    stored = pq.read_table(folder / "replications.parquet")
    has(stored.column_names, "replication seed final_tc convergence_iteration cpu_time evaluations")
    has(stored.column_names, "cycle k f curve curve_evaluations host node pid")
    assert stored.schema.metadata[b"jrd.format"].decode() == tags["jrd.format"]
    assert "Temp" in (folder / "config.yaml").read_text()
    cost = answer(f"evaluate {folder}/instance.csv {folder}/best_plan.csv")["total_cost"]
    assert math.isclose(cost, metrics["final_tc_min"])
    nested = f"tags.`mlflow.parentRunId` = '{run.info.run_id}'"
    first, _ = client.search_runs([run.info.experiment_id], nested)
    has(first.data.params, "replication replication_seed")
    has(first.data.metrics, "final_tc convergence_iteration cpu_time")
    assert "2 of 2" in client.get_experiment(run.info.experiment_id).tags["jrd.progress"]

    pipeline.run_sweep([*design, *SETTINGS, "--force"])
    assert "jrd.retired" in client.get_run(run.info.run_id).data.tags
    return client


def studies(client):
    Path("mine/solver").mkdir(parents=True)
    Path("mine/my_solver.py").write_text(SOLVER)
    Path("mine/solver/mine.yaml").write_text("_target_: my_solver.Mine\nfails: false\n")
    given = dict(setting.split("=") for setting in SETTINGS) | {"tracking.experiment": "study"}
    given |= {"ray.num_cpus": 1, "replications": 6}
    pipeline.run_sweep(given | {"solver": ["mine", "exact"], "Ie": [0.05, 0.1]}, config_dir="mine")
    failing = given | {"solver": "mine", "solver.fails": True, "tracking.experiment": "failed"}
    assert raises(pipeline.SweepError, lambda: pipeline.run_sweep(failing, config_dir="mine"))

    def runs(name):
        return client.search_runs([client.get_experiment_by_name(name).experiment_id])

    [failed] = runs("failed")
    assert "it was told to" in failed.data.tags["jrd.error"]
    assert "error.txt" in [file.path for file in client.list_artifacts(failed.info.run_id)]
    assert sum("jrd.deterministic" in run.data.tags for run in runs("study")) == 2

    search = """solver=de solver.F=interval(0.1,0.9) solver.population=10 n=4 max_evaluations=200
        replications=2 trials=3 parallel=3 check.instances=2 check.replications=1"""
    search = " ".join([search, *SETTINGS, "tracking.experiment=tuned"])
    tuning = pipeline.run_tuning(search.split(), config_dir=None)
    has(dir(tuning), "best command training_gap experiment refused trials check")
    check = "gap default_gap significant p instance_seeds seeds replications experiment"
    has(dir(tuning.check), f"{check} rows default_rows")
    assert isinstance(tuning.trials, pd.DataFrame)
    assert list(answer(f"tune {search} --config-dir mine --dry-run --force")) == ["plan"]
    tuned = answer(f"tune {search}")
    has(tuned, "best command training_gap trials failed refused experiment")
    has(tuned["check"], f"{check} verdict")
    assert (tuned["best"], tuned["command"]) == (tuning.best, tuning.command)
    trials = [run.data.tags for run in runs("tuned") if run.data.tags["tune_stage"] == "trial"]
    has(trials[0], "tune_round")

    command("report study --tracking-uri store --out out")
    summary = json.loads(Path("out/summary.json").read_text())
    has(summary, "format experiments points failed_points alpha conclusions variation")
    found = summary["conclusions"][0]
    has(found, "model measure best runner_up significant p extends_to test a12 tied beaten")
    has(found, "problems instances replications replications_needed text")
    assert (summary["points"], found["measure"]) == (4, "final cost")
    assert found["test"] in ("signed-rank", "rank-sum", "signed-rank over instances", None)
    assert found["extends_to"] in ("these problems", "instances like these", None)
    has(summary["variation"][0], "model outcome shares")
    has(summary["variation"][0]["shares"], "interactions chance")
    has(json.loads(Path("out/.jrd-files.json").read_text()), "format")
    assert Path("out/index.html").is_file()


def other_commands():
    command("deliver --tracking-uri store")
    has(command("ui --help").split(), "--port --tracking-uri")
    has(command("reproduce --help").split(), "--out --quick --tracking-uri")
    again = [sys.executable, "-m", "pipeline", "solver=exact", "tracking.experiment=study"]
    variables = os.environ | {"MLFLOW_TRACKING_URI": "store", "RAY_ADDRESS": "local"}
    done = subprocess.run([*again, "--dry-run"], check=True, capture_output=True, env=variables)
    assert b"1 already done" in done.stdout


model()
files()
reading()
plans()
orders()
designs()
studies(sweeps())
other_commands()
