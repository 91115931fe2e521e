"""Models in a design: their keys, their identity, their slips, and their way to the workers."""

import pickle
import shlex
import shutil
import sys
from pathlib import Path

import pytest
import yaml

import pipeline
from jrd import DE, Decay, Discount, InputError, ModelError, Problem, solve
from pipeline.grid.code import revisions
from pipeline.grid.points.identity import problem_digest
from pipeline.grid.reading.design import read_design
from pipeline.tracking import names as tags
from pipeline.tracking.results import read_experiment
from tests import DATA, ROOT
from tests.pipeline.designs import fingerprints, grid_of, names, points

CARBON = "--config-dir mine model=carbon"
COST = "return super().item_cost(items, x, f) + self.tax * items.emission * f / x"


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """The folder with the user's model, in the working folder."""
    (tmp_path / "here").mkdir(exist_ok=True)
    monkeypatch.chdir(tmp_path / "here")
    shutil.copytree(ROOT / "examples" / "model", "mine/model")
    shutil.copy(ROOT / "examples" / "carbon.py", "mine")
    Path("mine/experiment").mkdir()
    yield Path("mine").absolute()
    sys.modules.pop("carbon", None)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_models_key_applies_to_the_swept_models_that_have_it():
    grid = grid_of("model.rate=range(10%,30%,10%) model=standard,decay,budget")
    assert [entry.name for entry in grid.entries] == [
        "model=standard",
        "model.rate=10% model=decay",
        "model=budget",
        "model.rate=20% model=decay",
    ]
    assert grid.warnings == []
    standard, decay = map(grid.point, grid.entries[:2])
    assert standard.fingerprint == fingerprints("")[0]
    assert standard.config["model"] == "standard"
    assert [key for key in standard.params if key.startswith("model")] == ["model"]
    assert decay.job.problem.model == Decay(0.1)
    assert (decay.params["model"], decay.params["model.rate"]) == ("decay", "0.1")


def test_a_built_in_model_is_one_point_however_it_is_written(mine):
    (mine / "experiment" / "named.yaml").write_text("# @package _global_\nmodel: discount")
    (mine / "experiment" / "chosen.yaml").write_text(
        "# @package _global_\ndefaults:\n  - override /model: discount"
    )
    designs = [
        "model=discount model.off=[1%,2%] model.breaks=[400,800]",
        "+m=discount model=${m}",
        "--config-dir mine experiment=named",
        "--config-dir mine experiment=chosen",
        {"model": Discount(off=["1%", 0.02])},
    ]
    found = [points(design)[0] for design in designs]
    assert {(p.fingerprint, p.params["model"], p.params["model.off"]) for p in found} == {
        (*fingerprints("model=discount"), "discount", "[0.01,0.02]")
    }


def test_the_two_formulas_stay_plain_values_beside_a_folder_of_models(mine):
    (mine / "experiment" / "old.yaml").write_text("# @package _global_\nmodel: published")
    (mine / "study.yaml").write_text(
        "defaults: [sweep_schema, {problem: table1}, {solver: hde_sa}, _self_]\nmodel: published"
    )
    standard, published = fingerprints("model=standard,published")
    assert fingerprints("--config-dir mine experiment=old") == [published]
    assert fingerprints("--config-dir mine experiment=old model=standard") == [standard]
    assert fingerprints(f"{CARBON} experiment=old") == fingerprints(CARBON)
    assert fingerprints(f"hydra.searchpath=[file://{mine}] model=carbon") == fingerprints(CARBON)
    own = read_design(["model=standard"], mine, config_name="study")
    assert own.base.job.model == "standard"


def test_an_edit_makes_another_problem_unless_it_changes_nothing(mine, monkeypatch):
    def identity(design=CARBON):
        [point] = points(design)
        return {point.fingerprint, point.setting, problem_digest(point.job)}

    first, decay = identity(), identity("model=decay")
    edit(mine / "carbon.py", "for a tonne", "a tonne")
    assert identity() == first == identity(f"{CARBON} model.tax=40.0")
    assert not first & identity(f"{CARBON} model.tax=41")
    edit(mine / "carbon.py", "* f / x", "* f / x * 2")
    assert not first & (second := identity())
    monkeypatch.setitem(revisions.MODEL_REVISIONS, "Decay", 2)
    assert not second & identity()
    assert not decay & identity("model=decay")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (COST, "return x if x > 1 else f", r"carbon\.py, line 15.*np\.where"),
        (COST, "return x + items.emision", r"line 15.*did you mean emission"),
        (COST, "return (0.1 - x) ** 0.5", "gave nan"),
        (COST, "return x + 1 / (self.tax - 5000)", r"(?s)line 15.*model\.tax=5000"),
        ('{"emission": 1.0}', '["emission"]', r"columns.*must be \{name: default\}"),
        ("40.0", "forty", r"NameError.*carbon\.py, line 11\)"),
    ],
)
def test_a_slip_is_named_with_its_line(mine, old, new, message):
    edit(mine / "carbon.py", old, new)
    with pytest.raises(InputError, match=message):
        grid_of(f"{CARBON} model.tax=range(0,5001,10)")


def test_a_large_grid_tries_each_axis_but_not_each_point(mine, monkeypatch):
    tried, check = [], Problem.check_model
    monkeypatch.setattr(Problem, "check_model", lambda problem: tried.append(problem))
    grid_of("model=decay model.rate=linspace(0.1,0.9,20) Ie=linspace(0,0.1,20) solver=de,ga")
    assert 256 < len(tried) < 280
    assert len({problem.model.rate for problem in tried}) == 20
    monkeypatch.setattr(Problem, "check_model", check)
    edit(mine / "carbon.py", COST, "return x + 1 / (self.tax - 2)")
    with pytest.raises(ModelError, match="ZeroDivisionError"):
        grid_of(f"{CARBON} model.tax=1,2,3 Ie=linspace(0,0.1,260) max_k=2 max_f=2")


@pytest.mark.parametrize(
    ("design", "message"),
    {
        "model=decai": "Did you mean decay?",
        "model.rate=0.1": "the standard model has no keys",
        "model=standard,decay model.limit=5": "model.limit=5: the standard model has no keys",
        "model=decay model.rat=1": "`jrd sweep model=NAME --cfg job` lists a model's keys",
        "model=decay model.rate=-1": "rate=-1: must be",
        "model=[decay,budget]": "write model=decay,budget",
        "model=budget model.limit=1": "budget",
        "model={_target_:jrd.DE}": "not a subclass of jrd.Model",
    }.items(),
)
def test_a_bad_choice_is_refused(design, message):
    with pytest.raises(InputError) as refusal:
        grid_of(design)
    assert message in str(refusal.value)


def test_a_users_model_is_never_hidden_by_a_built_in_one(mine):
    shutil.copy(mine / "model" / "carbon.yaml", mine / "model" / "budget.yaml")
    assert fingerprints("-cd mine model=budget model.tax=5") == fingerprints(
        f"{CARBON} model.tax=5"
    )
    own, ours = points("--config-dir mine model=budget,decay")
    assert (own.params["model"], own.params["model.class"]) == ("budget", "carbon.Carbon")
    assert ours.params["model.class"] == "jrd.Decay"


def test_a_config_that_one_of_ours_hides_gets_a_warning_unless_it_is_a_copy(mine):
    shutil.copytree(ROOT / "conf" / "solver", mine / "solver")
    (mine / "solver" / "ga.yaml").write_text("_target_: jrd.DE")
    [warning] = grid_of("--config-dir mine solver=de,ga").warnings
    assert warning.startswith(f"{mine / 'solver' / 'ga.yaml'} is not used")


def allowing(mine, rule):
    edit(mine / "carbon.py", COST, f"{COST}\n    def allowed(self, items, x, f): return {rule}")


def test_a_heuristics_check_does_not_ask_the_model_about_an_item_without_demand(mine):
    allowing(mine, "items.demand * x >= 100")
    Path("a.csv").write_text("item,demand,order_cost,holding_cost\na,9000,9,1\nidle,0,9,1\n")
    [point] = points(f"{CARBON} solver=de problem.file=a.csv problem.major_cost=9")
    assert solve(point.job.problem).plan.k.tolist() == [4, 0]  # x = sqrt(49 / 4500)


def test_only_the_exact_solver_is_given_a_few_cycles_that_the_samples_miss(mine):
    allowing(mine, "(x > 0.07771) & (x < 0.07772)")
    assert len(points(f"{CARBON} T=free solver=exact max_k=1 max_f=1")) == 1
    with pytest.raises(InputError, match="only a few cycles, fix one"):
        grid_of(f"{CARBON} T=free solver=de")


def test_a_point_is_unpickled_without_its_models_module(mine):
    [point] = points(CARBON)
    assert b"carbon\x94\x8c\x06Carbon" not in pickle.dumps(point)
    assert pickle.loads(pickle.dumps(point)).job.problem.model.tax == 40


def test_a_sweep_runs_the_model_on_its_column_and_its_command_runs_it_again(jrd, mine):
    header, *rows = (DATA / "table1.csv").read_text().splitlines()
    Path("items.csv").write_text("\n".join([f"{header},CO2", *(f"{row},2" for row in rows)]))
    design = f"{CARBON} solver=exact,de replications=2 model.tax=0,20 problem.file=items.csv"
    jrd("sweep", *design.split(), "problem.major_cost=100", "+problem.columns.emission=CO2")
    results = read_experiment("jrd", None)
    optima = results.replications.groupby("model.tax").optimal_tc.first()
    assert list(optima) == pytest.approx([10782.35, 15093.7985], abs=0.01)
    row = results.replications.query("solver == 'de' and `model.tax` == 20").iloc[0]
    [same] = points(f"{CARBON} solver=de")  # whose tax is twice as high, on half the emission
    assert row.final_tc == pytest.approx(
        solve(same.job.problem, DE(), seed=row.replication_seed).cost
    )

    run = results.runs[-1]
    folder = Path(run.artifact_uri.removeprefix("file://"))
    stored = (folder / tags.ITEMS).read_text().splitlines()
    assert stored[1].split(",")[stored[0].split(",").index("emission")] == "2.0"
    assert (
        yaml.safe_load((folder / tags.CONFIG).read_text())["model"]["_target_"] == "carbon.Carbon"
    )
    assert "1 already done" in jrd(*shlex.split(run.tags[tags.COMMAND])[1:]).err


def test_hydras_launcher_and_python_give_the_same_points(jrd, mine, monkeypatch):
    design = (
        "--config-dir mine model.tax=5 model=published,carbon solver=exact hydra/launcher=basic"
    )
    jrd("sweep", *design.split())
    assert sorted(pipeline.load_results("jrd").model) == ["carbon", "published"]
    monkeypatch.syspath_prepend(mine)
    from carbon import Carbon

    design = {"model": ["published", Carbon(tax=5)], "solver": "exact"}
    assert set(pipeline.run_sweep(design).run_id) == set(pipeline.load_results("jrd").run_id)
    assert names(design) == ["model=published", "model=Carbon model.tax=5"]
    assert names({"model": Carbon, "model.tax": [1, 2]}) == ["model.tax=1", "model.tax=2"]


def test_a_worker_keeps_the_model_when_the_solver_was_edited(jrd, mine):
    (mine / "solver").mkdir()
    (mine / "solver" / "ones.yaml").write_text("_target_: ones.Ones")
    (mine / "solver" / "ones.py").write_text(
        "import jrd\nclass Ones(jrd.Solver):\n    def prepare(self, problem): pass\n"
        "    def search(self, objective, rng): return jrd.Plan(0.025, [1] * 6, [1] * 6)\n"
    )
    design = "--config-dir mine solver=ones replications=1 seed=1,2"
    jrd("sweep", *design.split())
    edit(mine / "solver" / "ones.py", "[1] * 6, ", "[2] * 6, ")
    jrd("sweep", *design.split(), "model=carbon")

    for group, file in {"solver": mine / "solver" / "ones.py", "model": mine / "carbon.py"}.items():
        (mine / group / "shared_name.py").write_text(f"GROUP = {group!r}")
        edit(file, "import jrd", "import jrd, shared_name")
    with pytest.raises(InputError, match=r"each have a shared_name\.py"):
        grid_of(f"{design} model=carbon")
    for name in ("ones", "shared_name"):
        sys.modules.pop(name, None)
