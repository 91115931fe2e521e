"""Figures read in black and white, and at the size of an article's page."""

import pytest

from pipeline.report.rendering.figures import axes, costs, effort
from tests.pipeline.invented import analysed, grid, invented


@pytest.mark.parametrize(
    "draw",
    [effort.by_evaluations, effort.ecdf, effort.running_time, axes.growth, costs.sensitivity],
)
def test_no_two_contestants_differ_by_colour_alone(draw):
    points = grid(F=range(12), n=[4, 7], M=[0.1, 0.2])
    [analysis] = analysed(invented(points, lambda point: point["solver.F"] / 100, 2))
    [chart] = draw(analysis)

    def looks(lines):
        return {(line.get_marker(), line.get_markerfacecolor() == "white") for line in lines}

    keys = chart.figure.legends[0].get_lines()
    assert len(looks(keys)) == len(keys) >= 12
    assert looks(chart.figure.axes[0].lines) == looks(keys)
    width, height = chart.figure.get_size_inches()
    scale = 345 / 72.27 / width  # a default article's text is 345 by 550 points
    assert 9 * scale > 6.5
    assert height * scale < 500 / 72.27
