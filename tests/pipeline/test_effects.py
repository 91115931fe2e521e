"""Which axes matter, and what the figures draw, on studies whose answer is known."""

import numpy as np
import pytest
from scipy.stats import qmc

from pipeline.report.rendering import tables
from pipeline.report.rendering.figures import axes, costs, effort
from pipeline.report.rendering.notes import which_axes_matter
from pipeline.report.stats.effects import GAP
from pipeline.tracking import names
from tests.pipeline.invented import analysed, grid, invented


def shares(points, gap, replications=2):
    [analysis] = analysed(invented(points, gap, replications))
    found = {name: share for name, share in analysis.design.shares(GAP).items() if share}
    return found, " ".join(which_axes_matter(analysis.design))


def panels(drawing, results):
    [chart] = drawing(analysed(results)[0])
    return chart.figure.axes


def test_a_full_grid_gives_the_shares_of_the_analysis_of_variance():
    def gap(p):  # the terms have variances of 9, 4, 1 and 1
        return 9 + 3 * p["r"] + 2 * p["M"] + p["Ie"] * p["M"] + np.array([-1, 1])

    keys = ("Temp", "r", "T", "Ie", "Ip", "M", "max_k")
    found, text = shares(grid(**dict.fromkeys(keys, (-1, 1))), gap)
    assert (found["r"], found["M"]) == pytest.approx((9 / 15, 4 / 15))
    assert (found["interactions"], found["chance"]) == pytest.approx((1 / 15, 1 / 15))
    assert "r explains 60% and M 27%. Under 2% is due to each of Temp, T, Ie, Ip and max_k" in text


def test_zipped_axes_are_one_axis():
    points = [{"Temp": 500 * i, "r": 1 / i, "M": m} for i in (1, 2, 3) for m in (1, 2)]
    found, text = shares(points, lambda p: p["r"])
    assert found == {"Temp & r": 1}
    assert "Temp and r move together" in text
    assert "confounded" not in text


def test_what_two_axes_could_both_explain_is_credited_to_neither():
    points = [{"Ie": ie, "M": m} for ie, m in [(0, 0), (0, 1), (1, 2), (1, 3)]]
    found, text = shares(points, lambda p: p["Ie"])
    assert found == {"confounded axes": 1}
    assert "partly confounded" in text


def test_a_solvers_own_key_is_not_confounded_with_the_solver():
    found, _ = shares([*grid(F=[1, 3]), {"solver": "ga"}], lambda p: p.get("solver.F", 5))
    assert found == pytest.approx({"solver": 6 / 8, "solver.F": 2 / 8})


@pytest.mark.parametrize("size", [16, 128])
def test_a_sobol_design_says_which_axis_matters(size):
    sampled = qmc.Sobol(3, rng=0).random(size)
    points = [dict(zip(("r", "Ie", "M"), row, strict=True)) for row in sampled.tolist()]
    found, text = shares(points, lambda p: p["M"])
    assert found["M"] > 0.7
    assert found.get("r", 0) + found.get("Ie", 0) < 0.02
    assert "r, Ie and M are taken in ranges" in text


def test_growth_averages_over_the_instances():
    points = grid(n=[10, 20], instance_seed=range(4))
    results = invented(points, lambda p: np.arange(5) >= [4, 4, 2, 0][p["instance_seed"]])
    success = panels(axes.growth, results)[1]
    assert success.lines[0].get_ydata().tolist() == [50, 50]
    assert set(success.collections[0].get_paths()[0].vertices[:, 1]) == {0, 80}
    assert success.get_ylim() == (0, 100)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seconds", [0.0, 0.01])
def test_equal_cpu_times_are_drawn_without_a_warning(seconds):
    results = invented(grid(n=[10, 20]), lambda _: 0.9)
    results.replications["cpu_time"] = seconds
    growth, success = (panels(drawing, results)[-1] for drawing in (axes.growth, effort.ecdf))
    for low, high in (growth.get_ylim(), success.get_xlim()):
        assert 0 < 2 * low < high


def test_sensitivity_averages_over_the_other_inputs_in_the_users_units():
    points = grid(Ip=[0.1, 0.2], M=[10 / 365, 0.2, 0.4])
    results = invented(
        points,
        lambda _: 0.1,
        optimum=lambda p: 1000 + 600 * p["Ip"] * (p["M"] < 0.1),  # flat in Ip on most slices
        tags={names.COMMAND: "jrd sweep Ip=10% M=10d"},
    )
    interest, period = panels(costs.sensitivity, results)
    assert interest.lines[-1].get_xydata().tolist() == [[10, -10], [20, 10]]
    assert (interest.get_xlabel(), period.get_xlabel()) == ("Ip (%)", "M (days)")
    assert period.lines[-1].get_xdata() == pytest.approx([10, 73, 146])
    assert analysed(results)[0].samples[1].problem == "Ip=10% M=73d"


def test_cost_against_service_has_a_line_for_each_deviation():
    points = grid(service_level=[0.9, 0.95, 0.99], demand_cv=[0.1, 0.2])
    results = invented(points, lambda _: 0, optimum=lambda p: p["service_level"] * p["demand_cv"])
    [panel] = panels(costs.service, results)
    assert [line.get_label() for line in panel.lines] == ["0.1", "0.2"]
    assert panel.lines[1].get_ydata() == pytest.approx([0.18, 0.19, 0.198])


def test_targets_show_progress_where_no_run_finds_the_optimum():
    # After 100, 500 and 1000 of its 2000 evaluations, a run is 50%, 3% and 0 above its final gap.
    results = invented([{}], lambda _: np.array([0.004, 0.03]), 2)
    table = tables.effort(analysed(results))
    row = dict(zip((column.key for column in table.columns), table.rows[0], strict=True))
    found = [row[f"ert_evaluations{target}"] for target in ("_0.1", "_0.05", "_0.01", "_0.002", "")]
    assert found == [500, 750, 1000 + 2000, np.inf, np.inf]
    by_evaluations, _ = panels(effort.ecdf, results)
    assert by_evaluations.lines[0].get_ydata()[-1] == pytest.approx(100 * (5 + 2) / 22)
    assert by_evaluations.get_ylim() == (0, 100)


def test_the_ladder_starts_higher_if_runs_end_above_it():
    [analysis] = analysed(invented([{}], lambda _: 1.3))
    assert analysis.targets[:6].tolist() == pytest.approx([5, 2, 1, 0.5, 0.2, 0.1])
    assert analysis.pooled(analysis.samples)[1][:3].tolist() == [100, 100, np.inf]


def test_convergence_leaves_no_problem_out():
    results = invented(grid(n=[10, 20], instance_seed=range(7)), lambda p: p["instance_seed"] / 100)
    drawn = panels(effort.by_evaluations, results)
    assert [panel.get_title() for panel in drawn] == ["n=10: 7 problems", "n=20: 7 problems"]
    assert drawn[0].lines[0].get_ydata()[[0, -1]] == pytest.approx([53, 3])
