import itertools
import json
import pickle
import re
import shutil
import subprocess
import sys

import pytest
import yaml
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.types import RunMode
from omegaconf import OmegaConf

from pipeline.grid.grid import Grid
from pipeline.grid.points.identity import items_digest
from pipeline.grid.reading.composer import hydra_globals
from pipeline.grid.reading.design import read_design
from pipeline.grid.reading.expansion import Expansion
from tests import DATA, ROOT
from tests.pipeline.designs import points

# For each design, the last point that version 0.1.0 made of it.
RELEASED = (ROOT / "tests" / "pipeline" / "released_points.jsonl").read_text().splitlines()


def expand(*arguments):
    return Expansion(read_design(arguments))


@pytest.mark.parametrize(
    "arguments",
    [
        ["Temp=500,1000", "M=10/365,15d", "solver=hde_sa,de"],
        ["r=range(0.5,0.8,0.1)", "n=sort(8,4)", "solver.anneal=choice(last,best)"],
        ["experiment=table2", "r=0.5", "seed=1,2"],
        ["experiment=table12", "n=10", "solver=de", "capacity.truck=900,950"],
        ["solver=glob(*,exclude=ga)", "problem=table1,table3"],
        ["seed=3,4", "instance_seed=${seed},9", "+solver.extra=1,2"],
        ["solver=de,ga", "solver.population=10,20", "T=0.01,free"],
    ],
    ids=" ".join,
)
def test_the_points_are_those_of_hydras_own_sweeper(arguments):
    ours = expand(*arguments)
    loader = ours.design.composer.loader.hydras
    master = ours.design.composer.whole(arguments, RunMode.MULTIRUN)
    preset = dict(master.hydra.sweeper.params or {})
    lines = [f"{key}={value}" for key, value in preset.items()] + arguments
    [jobs] = BasicSweeper.split_arguments(
        OverridesParser.create(loader).parse_overrides(lines), None
    )
    assert len(ours) == len(jobs) > 1
    for index, job in enumerate(jobs):
        with hydra_globals(resolvers=True):
            theirs = loader.load_configuration("config", job, RunMode.RUN)
        theirs = OmegaConf.masked_copy(theirs, [key for key in theirs if key != "hydra"])
        assert list(ours[index].overrides) == job
        assert ours[index].config == OmegaConf.to_container(theirs, resolve=True)


def test_points_that_differ_only_in_what_their_solver_ignores_are_one():
    grid = Grid(expand("solver=hde_sa,de,exact", "Temp=500,1000", "M=15d,15/365", "seed=1,2"))
    assert [(entry.name, entry.replications) for entry in grid.entries] == [
        *((f"solver=hde_sa Temp={t} M=15d seed={s}", 50) for t in (500, 1000) for s in (1, 2)),
        *((f"solver=de M=15d seed={s}", 50) for s in (1, 2)),
        ("solver=exact M=15d seed=1", 1),
    ]


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: json.loads(line)["design"])
def test_a_point_is_recorded_as_version_0_1_0_recorded_it(line, monkeypatch):
    monkeypatch.chdir(ROOT)
    released = json.loads(line)
    *others, last = points(released["design"])
    assert released == {
        "design": released["design"],
        "points": len(others) + 1,
        "name": last.name,
        "arguments": list(last.arguments),
        "setting": last.setting,
        "items": items_digest(last.job.problem.instance),
        "params": last.params,
    }


def test_a_worker_needs_no_hydra_for_a_point(tmp_path):
    (tmp_path / "point").write_bytes(pickle.dumps(points("M=range(1d,3d)")[1]))
    script = (
        "import pickle, sys, pipeline; from pipeline.grid.points.identity import problem_digest;"
        "problem_digest(pickle.load(open(sys.argv[1], 'rb')).job);"
        "print(*{'hydra', 'omegaconf', 'mlflow', 'ray', 'pandas'} & set(sys.modules), end='')"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path / "point"]) == b""


def test_a_lone_point_is_named_after_its_given_values():
    arguments = "Temp=500", "M=10d", "replications=3", "ray.num_cpus=1", "tracking.experiment=x"
    assert [entry.name for entry in Grid(expand(*arguments)).entries] == ["Temp=500 M=10d"]


def test_every_axis_reaches_the_job():
    axes = "Temp=500,600 r=0.5,0.7 T=0.02,9d Ie=0.1,12% Ip=0.2,0.3 M=10d,2w n=3,4"
    grid = Grid(expand(*axes.split()))
    found = []
    for job in (grid.point(entry).job for entry in grid.entries):
        items, solver = job.problem.instance, job.solver.build()
        credit = items.interest_earned[0], items.interest_charged[0], items.credit_period[0]
        found.append((solver.Temp, solver.r, job.problem.cycle, *credit, len(items)))
    values = (
        (500, 600),
        (0.5, 0.7),
        (0.02, 9 / 365),
        (0.1, 0.12),
        (0.2, 0.3),
        (10 / 365, 14 / 365),
        (3, 4),
    )
    assert found == list(itertools.product(*values))


@pytest.mark.parametrize(
    ("arguments", "earned"),
    [
        (["problem.file={table1}"], "0.1"),
        (["problem.file={silver}"], "0"),
        (["problem.file={own}"], "0.07"),
        (["problem.file={own}", "Ie=0.1"], "0.1"),
        (["problem=table3"], "0"),
    ],
)
def test_where_the_credit_terms_come_from(tmp_path, arguments, earned):
    own = tmp_path / "own.tsv"
    own.write_text(re.sub(r"0\.1\b", "0.07", (DATA / "items-as-columns.tsv").read_text()))
    files = {"table1": DATA / "table1.csv", "silver": DATA / "silver-1976.csv", "own": own}
    grid = Grid(expand(*(a.format(**files) for a in arguments), "problem.major_cost=10"))
    assert grid.point(grid.entries[0]).params["Ie"] == earned


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("r=0.5,1.2", "r=1.2: must be a number above 0 and below 1"),
        ("r=1.2 solver=de", "r=1.2: must be"),
        ("r=0.5,abc", "r=abc: must be a number"),
        ("T=0", "T=0: must be a duration above 0"),
        ("n=0", "n=0: must be a whole number from 1"),
        ("n=2.5", "n=2.5: must be a whole number"),
        ("Ie=abc", "Ie=abc: must be a yearly rate"),
        ("Ie=10", "Write 10%"),
        ("M=15", "Write 15d"),
        ("temp=5", "temp=5: there is no such key. Did you mean Temp?"),
        ("Tmp=5,6", "no such key"),
        ("capacity.boat=5", "capacity.ship, capacity.truck"),
        ("solver=de solver.anneal=best", "solver.anneal=best: there is no such key"),
        ("solver=simplex", "hde_sa"),
        ("model=other", "model=other: must be one of standard, published"),
        ("T=free model=published", "needs a fixed T"),
        ("capacity.ship=10,9000", "must be at least 1953.13"),
        ("problem=table3 Ie=0.2", "lack the unit cost or price"),
        ("problem.file=nowhere.csv", "cannot read nowhere.csv"),
        ("max_evaluations=10", "max_evaluations=10: must be"),
        ("tracking.experiment=a,b", "one value for the whole sweep"),
        ("seed=range(1000000000000)", "max_points is 100,000"),
        ("seed=range(1000) instance_seed=range(1000)", "1,000,000 points"),
        ("r=interval(0,1)", "needs a list"),
        ("r=(", "("),
        ("--config-dir nowhere", "not found"),
        ("solver._target_=no_such.Solver", "cannot load the solver"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_starts(jrd, tmp_path, arguments, message):
    shutil.rmtree("mlruns")
    assert message in jrd("sweep", *arguments.split(), code=2).err
    assert list((tmp_path / "here").iterdir()) == []


def test_hydras_flags(jrd):
    config = yaml.safe_load(
        jrd("sweep", "Temp=7", "--cfg", "job", "solver=hde_sa", "--resolve").out
    )
    assert (config["solver"]["Temp"], config["Ie"], config["M"]) == (7, 0.1, "15/365")
    assert config["solver"]["CR"] == 0.6
    assert jrd("sweep", "--info", "searchpath").out.count("Config search path") == 1
    assert "F: 0.5" in jrd("sweep", "solver=de,ga", "solver.F=linspace(0.5,1,2)", "-c", "job").out
    assert "experiment: table10, table12, table2" in jrd("sweep", "--help").out


@pytest.mark.parametrize(
    ("preset", "points"),
    {
        "table2": 12,
        "table4": 3,
        "table5": 24,
        "table6": 18,
        "table7": 18,
        "table8": 12,
        "table10": 15,
        "table12": 30,
    }.items(),
)
def test_a_dry_run_lists_a_presets_points_and_writes_nothing(jrd, tmp_path, preset, points):
    shutil.rmtree("mlruns")
    out = jrd("sweep", "-m", f"experiment={preset}", "--dry-run").out
    assert out.count("50 replications\n") == points
    assert list((tmp_path / "here").iterdir()) == []
