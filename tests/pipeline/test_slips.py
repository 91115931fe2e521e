"""A slip works, or gets its right spelling. What has no effect gets a warning."""

import shutil

import pytest

from jrd import InputError
from tests import DATA
from tests.pipeline.designs import grid_of, names, points


@pytest.mark.parametrize(
    ("typed", "meant"),
    {
        "Temp=500, 1000": ["Temp=500", "Temp=1000"],
        "Temp = 500 ,1000, r=0.5,": ["Temp=500", "Temp=1000"],
        "'solver=de, ga'": ["solver=de", "solver=ga"],
        "M=range(5d, 15d, 5d) --dry_run": ["M=5d", "M=10d"],
        "Temp=1,2, -m": ["Temp=1", "Temp=2"],
        "M=15 days Ie=5 %": ["M=15days Ie=5%"],
        "\u2018Temp=1,2\u2019 \u2014dry-run": ["Temp=1", "Temp=2"],
    }.items(),
)
def test_a_slip_whose_meaning_is_plain_works(typed, meant):
    assert names(typed) == meant


@pytest.mark.parametrize("name", ["étude", "l'été", "R&D (2)", "a=b", "run(2)", "实验#1", "~x"])
def test_a_name_needs_no_quotes_for_hydra(name):
    assert grid_of(f'"tracking.experiment={name}"').settings.tracking.experiment == name


def test_files_with_accents_and_brackets_are_swept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DATA / "table1.csv", "données.csv")
    shutil.copy(DATA / "table3.csv", "items (1).csv")
    found = points("'problem.file=données.csv,items (1).csv' problem.major_cost=1")
    assert [point.params["problem"] for point in found] == ["données.csv", "items (1).csv"]


@pytest.mark.parametrize(
    ("typed", "advice"),
    {
        "~max_k": "For none, write max_k=null",
        "~solver": "Leave it out for its default",
        "Temp=1,2 zap=[a]": "zap=[a]: there is no such key. Did you mean zip?",
        "uri=x": "Did you mean tracking.uri?",
        "température=5": "température=5: there is no such key",
        "solver=de,ga solver.anneal=best": "solver.anneal=best: there is no such key",
        "Temp=500 1000": "To sweep it write Temp=500,1000",
        "Temp=[500,1000]": "write Temp=500,1000",
        "solver=[de,ga]": "write solver=de,ga",
        "M=(5d;10d)": "write M=5d,10d",
        "Temp:500": "write Temp=500",
        "=5": "write KEY=VALUE",
        "--tracking-uri x": "Did you mean tracking.uri?",
        "solver=DE": "Did you mean de?",
        "Temp=${": "an interpolation is written as ${KEY}",
        "Temp=linspce(1,2,3)": "Did you mean linspace?",
        "Temp=linspace(1,2)": "write it like linspace(0.01,0.05,5)",
        "Temp=linspace(1,2,0.1)": "the number of values",
        "Temp=geomspace(0,9,3)": "cannot reach or cross 0",
        "M=range(5d,30d": "brackets do not match",
        "M=range(5,30d,5)": "the same kind of unit",
        "M=range(5d,30d,0d)": "the step must not be 0",
        "M=range(30d,5d,5d)": "has no values",
        "M=range(1d,1e15d)": "an axis can have 1,000,000",
        "r=interval(0.1,0.9)": "add samples=64",
        "r=interval(0.9,0.1) samples=2": "to a larger one",
        "r=tag(log,interval(0,1)) samples=2": "must start above 0",
        "r=interval(0.1,0.9) samples=1000000000000": "max_points is 100,000",
        "n=interval(5,20) samples=2": "write n=int(interval(5,20))",
        "Temp=1,2 r=0.1,0.2,0.3 zip=[Temp,r]": "Temp has 2 and r has 3",
        "Temp=1,2 r=0.1,0.2 zip=[temp,r]": "Its axes are: Temp, r",
        "Temp=1,2 r=0.1,0.2 zip=[Temp,r] zip=[r]": "r is zipped twice",
        "service_level=95 demand_cv=0.1": "such as 95% or 0.95",
        "service_level=95%": "demand_cv",
        "service_level=95% demand_cv=20": "Write 20%",
        "service_level=95% demand_cv=0.2 lead_time=7": "Write 7d",
    }.items(),
)
def test_another_slip_gets_its_right_spelling(typed, advice):
    with pytest.raises(InputError) as refusal:
        grid_of(typed)
    assert advice in str(refusal.value)


@pytest.mark.parametrize(
    ("design", "warning"),
    {
        "instance_seed=0,1,2": "instance_seed=0,1,2 has no effect: it chooses among drawn",
        "n=10 problem=table1,table3": "problem=table1,table3 has no effect: n gives other items",
        "+temp=500,1000": "+temp=500,1000 has no effect: nothing reads this key. Did you mean Temp",
        "Temp=500 Temp=1000": "Temp=500 has no effect, because Temp=1000 takes its place",
        "Temp=500,1000 tracking.experiment=t${Temp}": "and t1000.0 has no effect",
        "solver=de,ga Temp=500": "Temp=500 has no effect",
        "r=0.1,0.2 solver.r=0.5": "r=0.1,0.2 has no effect",
        "solver=de r=interval(0.1,0.9) Ie=interval(0,0.1) samples=2": "r=interval(0.1,0.9) has no",
        "M=1d,2d instance_seed=1,2 zip=[M,instance_seed]": "instance_seed=1,2 has no effect",
        "solver=exact seed=1,2": "seed=1,2 has no effect",
        "capacity.rule=paper": "give capacity.ship as well",
        "problem.sheet=Q1": "give problem.file as well",
        "lead_time=1w,2w": "there is no safety stock",
        "samples=8": "no key is given an interval",
        "M=15d,10d,15/365": "M=15/365 is the same as M=15d",
        "n=3,4,3": "n=3 comes more than once",
        "timeout=1,2,3": "timeout=1,2,3 has no effect as an axis",
        "replications=5,10": "only the largest has an effect",
    }.items(),
)
def test_what_has_no_effect_is_named(design, warning):
    [found] = grid_of(design).warnings
    assert warning in found


@pytest.mark.parametrize(
    "design",
    [
        "solver=de,hde_sa,exact Temp=1,2 seed=1,2 replications=3 max_evaluations=500",
        "n=null,3 instance_seed=1,2 problem=table1,table3",
        "+base=1,2 instance_seed=${base} seed=${instance_seed}",
        "experiment=table2 Temp=5 Temp=5",
        "experiment=table12 n=3 solver=de tracking.tags.team=x ray.num_cpus=1",
    ],
)
def test_what_matters_to_any_point_gets_no_warning(design):
    assert grid_of(design).warnings == []


def test_the_command_line_warns_and_goes_on(jrd):
    shown = jrd("sweep", "instance_seed=0,1,2", "--dry-run")
    assert "Warning: instance_seed=0,1,2 has no effect" in shown.err
    assert "1 point," in shown.out
