"""The columns and charts that MLflow's UI opens on. It takes them from a tag of the experiment."""

import contextlib
import hashlib
import json
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from pipeline.grid.keys import HOLD_BACK
from pipeline.tracking import names

NAME = "jrd"
TAG = f"mlflow.sharedViewState.{NAME}"
FORMAT = 1

_BARS = (names.GAP_PERCENT, "final_tc_mean", "convergence_iteration_mean", names.CPU_TIME_MS)
_METRICS = (names.GAP_PERCENT, "success_rate", *_BARS[1:])
_REPLAYED = ("replayed_service", "replayed_fill_rate", "replayed_stock", "replayed_cost")
_FOLLOWING = ("backtest.data", "backtest.days", "backtest.from")  # from the other settings
_RELEASED = {"columnWidths", "orderByAsc", "selectedColumns", "columnOrder"}  # all that 0.2 set
_A_PAGE = 100  # the runs that the UI loads at first
_MOST_AXES, _MOST_COLUMNS = 3, 30
#: What is remembered of a param that varies: whether it has numbers, words or both. One that does
#: not has its value's hash after that sign.
_NUMBERS, _WORDS, _BOTH = "*", "$", "?"


def widened(stored: str | None, values: Mapping[str, Collection[str]], runs: int) -> str:
    """Return the view for this many ``runs``, whose params take these ``values``.

    A view remembers what it has seen. One that somebody has edited is returned as it is.
    """
    if stored is not None and (_own(stored) is None):
        return stored
    known = (stored and _own(stored)) or {"seen": {}, "runs": 0}
    seen, runs = dict(known["seen"]), max(runs, known["runs"])
    for key, own in values.items():
        marks = {*map(_mark, own), *([seen[key]] if key in seen else [])}
        kinds = {mark[0] for mark in marks}
        seen[key] = marks.pop() if len(marks) == 1 else kinds.pop() if len(kinds) == 1 else _BOTH
    differing = [key for key, mark in seen.items() if len(mark) == 1]
    # Another class is implied by another name.
    settings = [key for key in differing if key.removesuffix(".class") not in {*differing} - {key}]
    settings = [key for key in settings if key != "solver"][:_MOST_COLUMNS]
    # The parallel axes leave out a run that lacks one of them, or has a word among its numbers.
    axes = [key for key in settings if seen[key] != _BOTH and not _some_lack(key, differing)]
    if HOLD_BACK in seen:
        own = [key for key in settings if key not in _FOLLOWING]
        view = _table(["solver"] * ("solver" in differing) + own, _REPLAYED) | _trade_off(runs)
    else:
        view = _table(["solver", *settings], _METRICS)
        view |= _charts([*axes[:_MOST_AXES], "solver"], runs)
    if runs > _A_PAGE:  # so that the first page has all contestants
        view["orderByKey"] = f"tags.`{names.PROBLEM}`"
    view[NAME] = {"format": FORMAT, "seen": seen, "runs": runs}
    return json.dumps(view | {"jrd.check": _hash(json.dumps(view))}, separators=(",", ":"))


def _mark(value: str) -> str:
    return (_NUMBERS if re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", value) else _WORDS) + _hash(value)


def _some_lack(key: str, differing: Collection[str]) -> bool:
    owners = {"Temp": "solver", "r": "solver", "instance_seed": "problem"}
    return owners.get(key, key.rpartition(".")[0]) in {*differing}


def _own(stored: str) -> dict[str, Any] | None:
    """Return what a view remembers, if it is as jrd left it."""
    with contextlib.suppress(ValueError, KeyError, TypeError, AttributeError):
        view = json.loads(stored)
        if view.keys() <= _RELEASED:
            columns = [key for key in view["selectedColumns"] if key.startswith("params.`")]
            others = set(view["selectedColumns"]).difference(columns)
            released = {*_METRICS[1:-1], "cpu_time_mean"}
            if others == {f"metrics.`{key}`" for key in released}:
                return {"seen": {key[8:-1]: _NUMBERS for key in columns}, "runs": 0}
        elif view.pop("jrd.check") == _hash(json.dumps(view)) and view[NAME]["format"] <= FORMAT:
            return dict(view[NAME])
    return None


def _table(settings: list[str], metrics: Sequence[str]) -> dict[str, Any]:
    keys = [("params", key) for key in settings] + [("metrics", key) for key in metrics]
    # The first metric stays in sight, however many settings differ.
    keys.insert(min(1, len(settings)), keys.pop(-len(metrics)))
    widths = {f"{kind}.`{key}`": max(90, 40 + 7 * len(key)) for kind, key in keys}
    name = "attributes.`Run Name`"
    return {
        "selectedColumns": list(widths),
        "columnOrder": [name, *widths],
        "columnWidths": {name: 300, **widths},
        "orderByAsc": True,
    }


def _charts(axes: list[str], runs: int) -> dict[str, Any]:
    top = "Gap by evaluations (Step) and by settings"
    line = {"xAxisKey": "step", "xAxisScaleType": "log", "scaleType": "log", "lineSmoothness": 0}
    parallel = {"selectedParams": axes, "selectedMetrics": [names.CPU_TIME_MS, names.GAP_PERCENT]}
    cards = [
        _card(top, "LINE", names.GAP_PERCENT, displayPoints=False, **line),
        _card(top, "PARALLEL", "", **parallel),
    ]
    return _with_bars(top, cards, "Means of each run", _BARS, runs)


def _trade_off(runs: int) -> dict[str, Any]:
    top, (service, _, *measures) = "Stock and cost against service", _REPLAYED
    across = {"key": service, "type": "METRIC"}
    cards = [
        _card(top, "SCATTER", key, xaxis=across, yaxis=across | {"key": key}) for key in measures
    ]
    return _with_bars(top, cards, "On the sales that were held back", _REPLAYED, runs)


def _card(section: str, kind: str, key: str, **more: Any) -> dict[str, Any]:
    head = {"uuid": f"{kind}-{key}", "metricSectionId": section, "type": kind}
    return head | {"metricKey": key, "runsCountToCompare": _A_PAGE, **more}


def _with_bars(
    top: str, cards: list[dict[str, Any]], below: str, bars: Sequence[str], runs: int
) -> dict[str, Any]:
    def section(name: str, **more: Any) -> dict[str, Any]:
        return {"uuid": name, "name": name, "display": bool(more), "isReordered": True, **more}

    return {
        "compareRunCharts": [*cards, *(_card(below, "BAR", key) for key in bars)],
        "compareRunSections": [
            section(top, columns=2, cardHeight=400),
            section(below, columns=4, cardHeight=max(300, 180 + 24 * min(runs, _A_PAGE))),
            *map(section, ("Model metrics", "replication", "System metrics")),
        ],
        "isAccordionReordered": True,
        "runsHiddenMode": "SHOW_ALL",
    }


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:8]
