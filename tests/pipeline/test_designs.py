"""Ranges, zipped axes and samples, in the notation of the command line and of Python."""

import shlex
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hydra.core.override_parser.types import FloatRange
from hypothesis import given, settings
from hypothesis import strategies as st

from jrd import InputError
from pipeline.grid.grid import Grid
from pipeline.grid.points.identity import fingerprint, items_digest
from pipeline.grid.reading.axes import axis_of
from pipeline.grid.reading.design import read_design
from pipeline.grid.reading.expansion import Expansion
from pipeline.grid.reading.grammar import literal, parse
from pipeline.grid.reading.spacing import sobol_shares
from tests import DATA
from tests.pipeline.designs import fingerprints, grid_of, names, points


def choices(line):
    return axis_of(parse(line), [], 1000).choices


@pytest.mark.parametrize(
    ("sweep", "values"),
    {
        "range(5d,30d,5d)": "5d,10d,15d,20d,25d",
        "range(2%,10%,2%)": "2%,4%,6%,8%",
        "range(0.1%,0.4%,0.1%)": "0.1%,0.2%,0.3%",
        "range(0, 3w, 10d)": "0d,10d,20d",
        "range(3d)": "0d,1d,2d",
        "range(30d,10d,-10d)": "30d,20d",
        "range(5/365,20/365,5/365)": "5/365,10/365,15/365",
        "range(0.1,0.9,0.1)": "0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8",
        "range(0.3,0.9,0.3)": "0.3,0.6,0.9",  # Hydra's has this end too
        "range(1,3),10": "1,2,10",
        "linspace(0.01,0.05,5)": "0.01,0.02,0.03,0.04,0.05",
        "linspace(10,40,4)": "10,20,30,40",
        "linspace(1w,10d,num=3)": "7d,8.5d,10d",
        "linspace(5,9,1)": "5",
        "geomspace(10,1000,3)": "10,100,1000",
        "geomspace(1%,4%,3)": "1%,2%,4%",
        "int(geomspace(10,100,3))": "10,31,100",
    }.items(),
)
def test_the_values_of_an_axis(sweep, values):
    assert ",".join(choice.text for choice in choices(f"x={sweep}")) == values


@pytest.mark.parametrize("spacing", [np.linspace, np.geomspace])
def test_spaced_values_are_numpys(spacing):
    found = [choice.value for choice in choices(f"x={spacing.__name__}(0.003,7,17)")]
    assert found == pytest.approx(spacing(0.003, 7, 17), rel=1e-11)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.integers(-999, 999), st.integers(-99, 99).filter(bool), st.integers(1, 30), st.integers(1, 6)
)
def test_a_plain_range_has_hydras_points_without_their_noise(first, stride, count, places):
    start, step = Decimal(first).scaleb(-places), Decimal(stride).scaleb(-places)
    ends = float(start), float(start + count * step), float(step)
    ours, theirs = choices("x=range({},{},{})".format(*ends)), list(FloatRange(*ends))
    assert [choice.value for choice in ours] == [
        float(start + i * step) for i in range(len(theirs))
    ]
    assert [choice.value if choice.noisy is None else choice.noisy for choice in ours] == theirs


def test_a_ranges_point_is_the_one_that_its_value_gives():
    ranged, [typed] = points("r=range(0.1,0.9,0.1)")[2], points("r=0.3")
    assert (ranged.name, ranged.params["r"], ranged.arguments) == ("r=0.3", "0.3", ("r=0.3",))
    assert (ranged.fingerprint, ranged.config) == (typed.fingerprint, typed.config)
    assert fingerprints("M=range(1w,3w,7d) Ie=range(2%,6%,2%)") == fingerprints(
        "M=7/365,2w Ie=0.02,0.04"
    )


def test_a_point_that_was_stored_with_noise_is_still_known():
    found = {point.name: point for point in points("r=range(0.1,0.5,0.1) Ie=range(0.05,0.08,0.01)")}
    point = found["r=0.3 Ie=0.06"]
    # The setting that version 0.1.0 stored for r=0.30000000000000004 Ie=0.060000000000000005.
    stored = "586d18cd8f4fd2e4ceee0de0"
    assert point.former == (fingerprint(stored, point.job.solver.code.digest),)
    assert found["r=0.1 Ie=0.05"].former == ()


@pytest.mark.parametrize("zipped", ["zip=[Temp,r]", "zip=[r, Temp]", "zip=Temp,r"])
def test_zipped_axes_move_together_and_cross_the_others(zipped):
    assert names(f"Temp=500,1000 M=1d,2d r=0.3,0.6 {zipped}") == [
        f"Temp={t} M={m} r={r}" for t, r in ((500, 0.3), (1000, 0.6)) for m in ("1d", "2d")
    ]


def test_several_zips_and_a_zipped_group():
    axes = "solver=de,ga solver.population=10,20 Ie=1%,2% Ip=3%,4%"
    found = points(f"{axes} zip=[solver,solver.population] zip=[Ie,Ip]")
    assert [
        [p.params[key] for key in ("solver", "solver.population", "Ie", "Ip")] for p in found
    ] == [
        [*solver, *rates]
        for solver in (("de", "10"), ("ga", "20"))
        for rates in (("0.01", "0.03"), ("0.02", "0.04"))
    ]
    assert found[0].arguments == ("solver=de", "solver.population=10", "Ie=1%", "Ip=3%")


INTERVALS = [
    "r=interval(0.1,0.9)",
    "Temp=tag(log,interval(10,100000))",
    "solver.population=int(interval(10,13))",
    "M=interval(4d,20d)",
]


def test_samples_cover_each_interval_evenly_and_cross_the_other_axes():
    found = points(f"{shlex.join(INTERVALS)} samples=16 seed=1,2")
    assert [point.job.seed for point in found] == [1, 2] * 16
    r, heat, size, days = (
        np.array([float(point.params[key]) for point in found[::2]])
        for key in ("r", "Temp", "solver.population", "M")
    )
    for shares in ((r - 0.1) / 0.8, (np.log10(heat) - 1) / 4, (days * 365 - 4) / 16):
        assert sorted((shares * 16).astype(int)) == list(range(16))
    assert sorted(size) == sorted([10, 11, 12, 13] * 4)
    assert fingerprints(shlex.join(found[5].arguments)) == [found[5].fingerprint]


def test_more_samples_keep_the_earlier_points_in_any_order_of_the_keys():
    few = fingerprints(f"{shlex.join(INTERVALS)} samples=5")
    assert fingerprints(f"{shlex.join(INTERVALS[::-1])} samples=12")[:5] == few
    assert not set(fingerprints(f"{shlex.join(INTERVALS)} samples=5 sample_seed=1")) & set(few)


def test_the_samples_stay_the_same_between_versions():
    assert names("r=interval(0.1,0.9) samples=3") == ["r=0.468698", "r=0.868698", "r=0.668698"]
    x, y = sobol_shares(["x", "y"], 16, seed=3).values()
    assert len(set(zip((x * 4).astype(int), (y * 4).astype(int), strict=True))) == 16


def test_a_preset_can_use_the_whole_notation(tmp_path):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment" / "mine.yaml").write_text(
        "# @package _global_\nzip: [M, Ie]\nsamples: 2\nhydra:\n  sweeper:\n    params:\n"
        "      M: range(5d,15d,5d)\n      Ie: linspace(1%,2%,2)\n      r: interval(0.1,0.9)\n"
    )
    found = names(f"--config-dir {tmp_path} experiment=mine")
    assert [name[:-11] for name in found] == ["M=5d Ie=1%"] * 2 + ["M=10d Ie=2%"] * 2


def test_a_solver_key_applies_to_the_solvers_that_have_it():
    grid = grid_of("solver=hde_sa,de,ga solver.CR=0.3,0.6 solver.Pm=0.2")
    assert [grid.point(entry).arguments for entry in grid.entries] == [
        *((f"solver={s}", f"solver.CR={c}") for s in ("hde_sa", "de") for c in (0.3, 0.6)),
        ("solver=ga", "solver.Pm=0.2"),
    ]
    assert (grid.entries[-1].name, grid.warnings) == ("solver=ga", [])
    assert len(names("experiment=table5 T=0.01 solver.F=0.5,0.7")) == 4


def test_a_swept_dict_names_its_points():
    assert names("+pair={a:500},{a:1000} Temp=${pair.a}") == ["pair.a=500", "pair.a=1000"]
    assert names("+p={a:{b:5},c:x},{a:{b:6},c:y} Temp=${p.a.b}") == [
        "p.a.b=5 p.c=x",
        "p.a.b=6 p.c=y",
    ]


def test_the_jobs_number_can_be_a_seed():
    found = points("Temp=500,1000 M=1d,2d seed=${hydra:job.num}")
    assert [point.job.seed for point in found] == [0, 1, 2, 3]
    assert fingerprints(shlex.join(found[3].arguments)) == [found[3].fingerprint]
    grid = grid_of("solver=de tracking.experiment=${hydra:runtime.choices.solver}-${now:%Y}")
    assert grid.settings.tracking.experiment.startswith("de-2")


@pytest.mark.parametrize(
    ("design", "overrides"),
    [
        ({"solver": ["de", "ga"], "M": "15d"}, "solver=de,ga M=15d"),
        ({"r": np.arange(0.1, 0.35, 0.1), "n": range(3, 5)}, "r=0.1,0.2,0.3 n=3,4"),
        ({"r": np.float32(0.1), "seed": {np.int64(2), 1}}, "r=0.1 seed=1,2"),
        ({"M": "range(1d,3d)", "max_k": (None, 5)}, "M=1d,2d max_k=null,5"),
        ({"capacity": {"ship": [9000, None]}}, "capacity.ship=9000,null"),
        ({"capacity": [{"ship": 9000}, {"truck": 900}]}, "capacity={ship:9000},{truck:900}"),
        ({"Temp": [1, 2], "r": [0.1, 0.2], "zip": ["Temp", "r"]}, "Temp=1,2 r=.1,.2 zip=[Temp,r]"),
        ({"r": "interval(0.1,0.9)", "samples": 3}, "r=interval(0.1,0.9) samples=3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_dict_gives_the_points_of_its_overrides(design, overrides):
    assert grid_of(design).entries == grid_of(overrides).entries


def test_a_dicts_names_stay_text(tmp_path):
    file = tmp_path / "a, b (é).csv"
    file.write_bytes((DATA / "table1.csv").read_bytes())
    tracking = {"experiment": "007, l'été", "tags": {"équipe.no": "1,2"}, "uri": tmp_path / "x y"}
    grid = grid_of(
        {"problem.file": file, "problem.major_cost": 1, "M": 15 / 365, "tracking": tracking}
    )
    settings, point = grid.settings.tracking, grid.point(grid.entries[0])
    assert (settings.experiment, settings.tags) == ("007, l'été", {"équipe.no": "1,2"})
    assert (Path(settings.uri), Path(point.params["problem"])) == (tmp_path / "x y", file)
    assert point.job.problem.instance.credit_period[0] == 15 / 365
    assert fingerprints(shlex.join(point.arguments)) == [point.fingerprint]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.text("ab1é ,=:'\"\\()[]{}~%.", max_size=8))
def test_any_text_can_be_a_value(text):
    assert parse(f"x={literal(text, numbers=False)}").value() == text


@pytest.mark.parametrize("design", ["Temp=1", 5, [("Temp", 1)], {"Temp": []}, {"Temp": object()}])
def test_what_is_no_design_is_refused(design):
    with pytest.raises(InputError, match=r"a design is a dict|has no values|must be a number"):
        read_design(design)


def test_listed_combinations_are_crossed_with_the_other_axes():
    design = read_design(["seed=1,2", "r=interval(0.1,0.9)"])
    grid = Grid(Expansion(design.with_points([{"r": r, "Temp": 5} for r in (0.2, 0.4, 0.2)])))
    assert [grid.entry_at(position).name for position in range(len(grid))] == [
        f"seed={seed} r={r} Temp=5" for r in (0.2, 0.4, 0.2) for seed in (1, 2)
    ]
    assert len(grid.entries) == 4


def test_the_keys_of_service_are_params_only_where_given():
    [plain] = points("n=3")
    found = points("n=3 service_level=90%,0.95 lead_time=1w demand_cv=20%,1.5")
    keys = "service_level", "lead_time", "demand_cv"
    assert not set(keys) & set(plain.params)
    assert [float(found[1].params[key]) for key in keys] == [0.9, 7 / 365, 1.5]
    items = found[2].job.problem.instance
    assert (items.service_level[0], items.lead_time[0]) == (0.95, 7 / 365)
    assert items.demand_sd == pytest.approx(0.2 * items.demand)
    assert len({point.fingerprint for point in [plain, *found]}) == 5
    assert len({items_digest(point.job.problem.instance) for point in [plain, *found]}) == 1


def test_a_files_own_terms_hold_unless_a_key_is_given(tmp_path):
    file = tmp_path / "items.csv"
    file.write_text(
        "item,demand,order_cost,holding_cost,demand_sd,service_level,lead_time_days\n"
        "a,1000,10,2,50,0.9,7\nb,400,10,2,80,0.95,14\n"
    )
    given = f"problem.file={file} problem.major_cost=10"
    own, level, spread, published = (
        points(f"{given} {keys}")[0].job.problem.instance
        for keys in ("", "service_level=99%", "demand_cv=0.1", "model=published")
    )
    assert (list(own.service_level), list(own.demand_sd)) == ([0.9, 0.95], [50, 80])
    assert (list(level.service_level), list(level.demand_sd)) == ([0.99, 0.99], [50, 80])
    assert (list(spread.service_level), list(spread.demand_sd)) == ([0.9, 0.95], [100, 40])
    assert published.service_level is None
    assert len(set(map(items_digest, (own, level, spread, published)))) == 1


def test_a_column_that_changes_no_cost_changes_no_identity(tmp_path):
    (tmp_path / "a.csv").write_text("item,demand,order_cost,holding_cost\na,1000,10,2\n")
    (tmp_path / "b.csv").write_text(
        "item,demand,order_cost,holding_cost,lead_time_days\na,1000,10,2,7\n"
    )
    assert len(names(f"problem.file={tmp_path}/a.csv,{tmp_path}/b.csv problem.major_cost=9")) == 1
