"""Which runs a report shows, and under what names."""

import pytest

from jrd import InputError
from pipeline.report.options import Options
from pipeline.report.paths import without_folders
from pipeline.report.study.samples import Study
from tests.pipeline.invented import grid, invented

PROBLEMS = {"n": [4, 7], "M": [10 / 365, 20 / 365]}
POINTS = grid(solver=["de"], F=[0.5, 0.8], **PROBLEMS) + grid(solver=["ga", "cma"], **PROBLEMS)
RESULTS = {"e": invented(POINTS, lambda _: 0.1)}


def study(**options):
    return Study(RESULTS, Options(**options))


def contestants(found):
    return sorted({sample.contestant for sample in found.samples})


@pytest.mark.parametrize(
    ("select", "names", "points"),
    [
        (["solver=ga,cma"], ["cma", "ga"], 8),
        (["solver=ga,solver=cma"], ["cma", "ga"], 8),
        (["solver=ga,cma,n=7"], ["cma", "ga"], 4),
        (["solver=de", "M=10d"], ["de F=0.5", "de F=0.8"], 4),
        (["solver=ga", "M=0.0273973"], ["ga"], 2),
        (["solver.F=0.50"], ["cma", "de", "ga"], 12),
        (["F=0.8, solver=de"], ["de"], 4),
    ],
)
def test_select(select, names, points):
    found = study(select=select)
    assert (contestants(found), len(found.points)) == (names, points)


def test_a_label_names_a_solver_a_contestant_or_a_problem():
    found = study(labels=["de=DE", "de F=0.5=DE (F=1/2)", "ga=cma", "cma=ga", "n=4 M=0.0273973=A"])
    assert contestants(found) == ["DE (F=1/2)", "DE F=0.8", "cma", "ga"]
    assert {s.params["solver"] for s in found.samples if s.contestant == "cma"} == {"ga"}
    assert found.samples[0].problem == "A"


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"select": ["de"]}, "takes KEY=VALUE"),
        ({"select": ["solver="]}, "takes KEY=VALUE"),
        ({"select": ["slover=de"]}, "no run has the key 'slover'. The runs differ in .*'solver'"),
        ({"select": ["solver=de,pso"]}, "no run has solver=pso. Its values are 'de', 'ga', 'cma'"),
        ({"labels": ["DE"]}, "takes OLD=NEW"),
        ({"labels": ["pso=PSO"]}, "names no solver, contestant or problem .* 'de F=0.5'"),
        ({"labels": ["ga= "]}, "lacks the new name"),
        ({"labels": ["ga=A", "ga=B"]}, "two names"),
        ({"labels": ["ga=cma"]}, "would both be called 'cma'"),
        ({"labels": ["de F=0.5=X", "de F=0.8=X"]}, "would both be called 'X'"),
        ({"budget": 0}, "--budget"),
    ],
)
def test_a_slip_is_named(options, error):
    with pytest.raises(InputError, match=error):
        study(**options)


def test_a_selection_that_leaves_nothing_is_refused():
    results = invented([{"solver": "de", "n": 4}, {"solver": "ga", "n": 7}], lambda _: 0)
    with pytest.raises(InputError, match="no run has all of solver=de and n=7"):
        Study({"e": results}, Options(select=["solver=de", "n=7"]))


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        (["/home/ann/My Study/my items.csv"], ["my items.csv"]),
        (["/home/ann/a/w.npy", "/home/ann/b/w.npy"], ["a/w.npy", "b/w.npy"]),
        (["w.npy", "/home/ann/b/w.npy"], ["w.npy", "b/w.npy"]),
        (["[/home/ann/a,~/b/c/]", r"C:\Users\ann\d.csv"], ["[a,c]", "d.csv"]),
        (["sqlite:////home/ann/x.db", "file:///home/ann/y"], ["x.db", "y"]),
        (["../../../home/ann/mine", "../../x.csv"], ["mine", "x.csv"]),
        (["/srv/ann/a/x.csv", "../../ann/a/x.csv", "../../srv/ann/a/x.csv"], ["x.csv"] * 3),
        (["../items.csv", "../data/a.csv"], None),
        (["15/365", "data/a/b.csv", "https://example.org/a/b", "rand/1/bin"], None),
    ],
)
def test_paths_lose_their_folders_and_stay_apart(stored, shown):
    results = invented([{"solver.file": path} for path in stored], lambda _: 0)
    runs = without_folders({"e": results})["e"].runs
    assert [run.params["solver.file"] for run in runs] == (shown or stored)
    assert [run.name for run in runs] == [f"solver.file={path}" for path in shown or stored]


def test_a_solvers_name_stands_for_all_its_versions():
    results = {"e": invented(grid(solver=["de", "my@0a1b2c3d", "my@4e5f6a7b"]), lambda _: 0.1)}
    found = Study(results, Options(select=["solver=my"], labels=["my@4e5f6a7b=New", "my=Mine"]))
    assert contestants(found) == ["Mine@0a1b2c3d", "New"]
