"""What it costs a sweep to lose one of two hosts without a word."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks import hosts
from benchmarks.measure import Section, at_most, duration
from pipeline import load_results

_TITLE = "A host that is cut off"
_CPUS, _REPLICATIONS, _SLEEP = 2, 10, 0.1  # of a host, of a point, and seconds
_SOLVER = f"""
import pathlib, time, jrd

class Sleeper(jrd.Solver):
    def prepare(self, problem):
        pass

    def search(self, objective, rng):
        with pathlib.Path("/tmp/begun").open("a") as tally:
            tally.write(".")
        time.sleep({_SLEEP})
        return jrd.Plan(objective.problem.cycle, rng.integers(1, 6, 6), [1] * 6)
"""


def cut_off(jrd: Path, points: int = 32) -> Section:
    if not hosts.are_allowed():
        return Section(_TITLE, "Not measured.", [["reason"], ["this machine allows no namespaces"]])
    with (
        tempfile.TemporaryDirectory(prefix="r", dir="/tmp") as folder,
        hosts.Network(Path(folder)) as network,
    ):
        work = Path(folder, "work")
        (work / "solver").mkdir(parents=True)
        (work / "sleeper.py").write_text(_SOLVER)
        (work / "solver" / "sleeper.yaml").write_text("_target_: sleeper.Sleeper")
        network.start_head()
        workers = [network.add(name) for name in ("first", "second")]
        for host in workers:
            network.join(host, _CPUS)
        calm, cut = (_sweep(jrd, work, network, workers, points, name) for name in ("calm", "cut"))
        costs = [sorted(load_results(n, str(work / "mlruns")).final_tc) for n in ("calm", "cut")]
    if costs[0] != costs[1] or len(costs[0]) != points * _REPLICATIONS:
        raise RuntimeError("the two sweeps' results differ")
    return Section(
        _TITLE,
        f"""Two hosts in network namespaces have {_CPUS} slots each, and the driver is on a third.
        A solver sleeps {_SLEEP:g} s in each of {points * _REPLICATIONS} replications. Once half
        have begun, one host's link goes down. The time runs from the first replication to the end
        of the command, once for each side. Both give the same results.""",
        [
            ["undisturbed", "one host cut off", "ratio", "target"],
            [duration(calm), duration(cut), *at_most(cut / calm, 2)],
        ],
        "Doing the second half on one host would take 1.5 times as long at best.",
    )


def _sweep(
    jrd: Path, work: Path, network: hosts.Network, workers: list[hosts.Host], points: int, name: str
) -> float:
    """Return the seconds from the first replication on. The sweep named "cut" loses a host."""
    tallies = [host.path("/tmp/begun") for host in workers]
    for tally in tallies:
        tally.write_text("")
    design = "solver=sleeper", f"seed=range({points})", f"replications={_REPLICATIONS}"
    settings = f"ray.address={network.address}", f"tracking.experiment={name}"
    command = network.head.command(jrd, "sweep", "--config-dir=.", *design, *settings, cwd=work)
    env = os.environ | network.variables | {"MLFLOW_TRACKING_URI": str(work / "mlruns")}
    with tempfile.TemporaryFile("w+") as log:
        sweep = subprocess.Popen(command, env=env, stdout=log, stderr=log)

        def wait_until_begun(replications: float) -> None:
            hosts.wait_for(
                lambda: sum(t.stat().st_size for t in tallies) >= replications or sweep.poll()
            )

        wait_until_begun(1)
        start = time.perf_counter()
        if name == "cut":
            wait_until_begun(points * _REPLICATIONS / 2)
            network.cut_off(workers[1])
        if sweep.wait():
            log.seek(0)
            raise RuntimeError(f"the sweep failed:\n{log.read()}")
    return time.perf_counter() - start
