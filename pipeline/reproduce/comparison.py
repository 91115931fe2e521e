"""Each printed figure beside ours, under both models."""

import csv
import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from jrd.model.cost import MODELS
from pipeline.report.study.keys import number
from pipeline.report.study.samples import Sample, Study

_PLAN = ("k", "f")


class Ours(NamedTuple):
    value: float | str
    sample: Sample


class Pair(NamedTuple):
    table: int
    setting: str
    solver: str
    figure: str
    printed: float | str
    ours: Mapping[str, Ours]  # by model


def compare(studies: Mapping[int, Study]) -> list[Pair]:
    """Pair the printed figures whose settings were run. ``studies`` is by table."""
    pairs = []
    lines = Path(__file__).with_name("printed.csv").read_text("utf-8").splitlines()
    for table, setting, solver, figure, printed in list(csv.reader(lines))[1:]:
        wanted = dict(part.split("=") for part in setting.split()) | {"solver": solver}
        samples = {s.params["model"]: s for s in studies[int(table)].samples if _is_at(s, wanted)}
        if table == "4" and samples:  # no credit, so one run stands for both models
            samples = dict.fromkeys(MODELS, samples["standard"])
        if len(samples) == len(MODELS):
            ours = {
                model: Ours(_figure(sample, figure), sample) for model, sample in samples.items()
            }
            value = printed if figure in _PLAN else float(printed)
            pairs.append(Pair(int(table), setting, solver, figure, value, ours))
    return pairs


def _is_at(sample: Sample, wanted: Mapping[str, str]) -> bool:
    def is_same(ours: str, printed: str) -> bool:
        above, _, below = printed.partition("/")
        return ours == printed or math.isclose(number(ours), number(above) / number(below or "1"))

    return all(is_same(sample.params.get(key, ""), value) for key, value in wanted.items())


def _figure(sample: Sample, figure: str) -> float | str:
    best = int(sample["final_tc"].argmin())
    if figure in _PLAN:
        return " ".join(map(str, sample.frame()[figure].iloc[best]))
    if figure == "cycle":
        return float(sample["cycle"][best])
    if figure == "success_rate":
        return float(sample["success"].mean())
    column, _, statistic = figure.rpartition("_")
    return float(getattr(sample[column], statistic)())
