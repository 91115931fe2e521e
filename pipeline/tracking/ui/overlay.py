"""What the browser is shown beyond what is stored, since only the whole experiment can tell it.

That is a view of all its runs, names and colours that tell them apart, and the charts' metrics for
the runs of earlier releases. Scripts use other paths than the browser, and get what is stored.
"""

import itertools
import json
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import resources
from typing import Any
from urllib.parse import parse_qs, urlsplit

from pipeline.grid.points.labels import gather
from pipeline.tracking import frame, names, parquet
from pipeline.tracking.location import Location
from pipeline.tracking.results import points_of
from pipeline.tracking.runs import StoredRun
from pipeline.tracking.stores.opening import open_to_read
from pipeline.tracking.versions import choose
from pipeline.tracking.writing import charted, naming, view

_BROWSER = "/ajax-api/2.0/mlflow/"
_COLOUR = "mlflow.runColor"
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#777777", "#882255")

Json = dict[str, Any]


@dataclass
class _Picture:
    """One experiment, as it was last read."""

    values: dict[str, set[str]] = field(default_factory=dict)
    names: dict[str, tuple[str, str]] = field(default_factory=dict)  # stored and shown, by id
    colours: dict[str, str] = field(default_factory=dict)
    solvers: dict[str, str] = field(default_factory=dict)  # if there are several
    asked: set[str] = field(default_factory=set)  # the runs for which it was read again


class Overlay:
    def __init__(self, location: Location, say: Callable[[str], None]) -> None:
        self._location, self._say = location, say
        self._pictures: dict[str, _Picture] = {}
        self._lock, self._has_warned = threading.Lock(), False

    def amender(self, path: str) -> Callable[[bytes], bytes] | None:
        url = urlsplit(path)
        if url.path == "/":
            return _with_script
        change = {
            "experiments/get": self._experiment,
            "/graphql": self._experiment,
            "runs/get": self._runs,
            "runs/search": self._runs,
            "metrics/get-history": self._history,
            "metrics/get-history-bulk-interval": self._history,
        }.get(url.path.removeprefix(_BROWSER))
        if change is None:
            return None

        def amend(body: bytes) -> bytes:
            try:
                with self._lock:
                    change(answer := json.loads(body), parse_qs(url.query))
                return json.dumps(answer).encode()
            except Exception as error:  # such as an answer of another shape
                if not self._has_warned:
                    self._say(f"Warning: some runs are shown just as they are stored: {error!r}")
                self._has_warned = True
                return body

        return amend

    def _experiment(self, answer: Json, _: Json) -> None:
        answer = (answer.get("data") or {}).get("mlflowGetExperiment") or answer
        if not (experiment := answer.get("experiment")):
            return
        picture = self._read(experiment.get("experiment_id") or experiment["experimentId"])
        if picture.names:
            tags = experiment.get("tags") or []
            own = next((tag for tag in tags if tag["key"] == view.TAG), {"key": view.TAG})
            own["value"] = view.widened(own.get("value"), picture.values, len(picture.names))
            experiment["tags"] = [*(tag for tag in tags if tag is not own), own]

    def _runs(self, answer: Json, _: Json) -> None:
        runs = [answer["run"]] if "run" in answer else answer.get("runs", [])
        for run in runs:
            info, data = run["info"], run["data"]
            tags, run_id = _as_dict(data.get("tags", [])), info["run_id"]
            if names.FINGERPRINT not in tags or not info.get("end_time"):
                continue
            # A run's start is when it was stored, and its duration is counted from there.
            if (ahead := int(info["end_time"]) - int(1000 * time.time())) > 0:
                info |= {key: int(info[key]) - ahead for key in ("start_time", "end_time")}
            picture = self._pictures.get(info["experiment_id"], _Picture())
            if run_id not in picture.names and run_id not in picture.asked:
                picture = self._read(info["experiment_id"])
                picture.asked |= {each["info"]["run_id"] for each in runs}
            stored, shown = picture.names.get(run_id, ("", ""))
            if info["run_name"] == stored:
                info["run_name"] = tags[names.RUN_NAME] = shown
            if run_id in picture.colours:
                tags.setdefault(_COLOUR, picture.colours[run_id])
            data["tags"] = _as_list(tags)
            if _lacks_charts(metrics := _as_dict(data.get("metrics", []))):
                stamp = {"timestamp": info["start_time"], "step": 0}
                data["metrics"] += [each | stamp for each in _as_list(charted.figures(metrics))]
            # Compare plots the first metric, against the first three params of the alphabet.
            data.get("metrics", []).sort(key=lambda each: each["key"] != names.GAP_PERCENT)
            if run_id in picture.solvers:
                data["params"] += _as_list({"Solver": picture.solvers[run_id]})

    def _history(self, answer: Json, query: Json) -> None:
        if query["metric_key"] != [names.GAP_PERCENT]:
            return
        found = answer.setdefault("metrics", [])
        wanted = {*query.get("run_ids", ()), *query.get("run_uuid", ()), *query.get("run_id", ())}
        if found and "run_id" not in found[0]:  # then it is of one run
            return
        with open_to_read(self._location) as store:
            for run in filter(None, map(store.run, wanted - {each["run_id"] for each in found})):
                data = store.artifacts.read(run.artifact_uri, names.REPLICATIONS)
                if _lacks_charts(run.metrics) and (table := parquet.decode(data, frame.CURVES)):
                    curves = (table[key].to_numpy() for key in frame.CURVES)
                    head = {"key": names.GAP_PERCENT, "run_id": run.id}
                    found += [
                        head | {"step": step, "value": value, "timestamp": 1000 * run.started}
                        for step, value in zip(
                            *charted.gap_by_evaluations(run.metrics, *curves), strict=True
                        )
                    ]

    def _read(self, experiment_id: str) -> _Picture:
        runs, outdated = list[StoredRun](), set[str]()
        with open_to_read(self._location) as store:
            for experiment in (each for each in store.experiments() if each.id == experiment_id):
                stored = {"": (experiment.tags, points_of(store, experiment).values())}
                choice = choose(stored, "all")[""]
                runs, outdated = list(itertools.chain(*choice.points)), choice.outdated
        self._pictures[experiment_id] = _picture(runs, outdated)
        return self._pictures[experiment_id]


def _picture(runs: list[StoredRun], outdated: set[str]) -> _Picture:
    """``outdated`` has the ids of the runs whose version of the code readers leave out."""
    picture, namesakes = _Picture(), dict[str, list[StoredRun]]()
    solvers = list(dict.fromkeys(run.params["solver"] for run in runs))
    for run in runs:
        gather(own_values := dict[str, set[str]](), run.params)  # which keeps only two of a key
        for key, value in own_values.items():
            picture.values.setdefault(key, set()).update(value)
        namesakes.setdefault(run.name, []).append(run)
        if len(solvers) > 1:
            picture.solvers[run.id] = run.params["solver"]
        if 1 < len(solvers) <= len(_COLOURS):
            picture.colours[run.id] = _COLOURS[solvers.index(run.params["solver"])]
    always = [key for key in ("solver", "model") if len(picture.values.get(key, ())) > 1]
    for name, own in namesakes.items():
        settings = [naming.settings_of(run.params, run.tags) for run in own]
        for run, its in zip(own, settings, strict=True):
            shown = name
            if naming.is_ours(name):
                command = run.tags.get(names.COMMAND, "")  # a user can delete a tag
                shown = naming.lengthened(name, its, settings, command, always)
                shown = "(outdated) " * (run.id in outdated) + shown  # the table cuts off the end
                shown += " (replaced)" * (names.RETIRED in run.tags)
            picture.names[run.id] = name, shown
    return picture


def _with_script(page: bytes) -> bytes:
    script = resources.files(__package__).joinpath("keep_view.js").read_bytes()
    return page.replace(b"</head>", b"<script>" + script + b"</script></head>", 1)


def _lacks_charts(metrics: Json) -> bool:
    return "gap_mean" in metrics and names.GAP_PERCENT not in metrics


def _as_dict(pairs: list[Json]) -> Json:
    return {pair["key"]: pair.get("value", "") for pair in pairs}


def _as_list(values: Json) -> list[Json]:
    return [{"key": key, "value": value} for key, value in values.items()]
