"""Write ``stored.tar.xz``. Run it with the Python of commit f4a37f2, in an empty folder.

It holds what a user of that release has: a store, results that wait for it, exported plans, and
what that release read from them.
"""

import json
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

HERE = Path(__file__).parent
JRD = Path(sys.executable).with_name("jrd")

SOLVER = """\
import dataclasses

import jrd


@dataclasses.dataclass
class Guess(jrd.Solver):
    fails: bool = False

    def search(self, objective, rng):
        assert not self.fails, "it was told to"
        n = len(objective.problem.instance)
        return jrd.Plan(objective.problem.cycle, rng.integers(1, 6, n), [1] * n)
"""
SWEEPS = [
    ["solver=hde_sa,de,ga,exact", "replications=2"],
    ["solver=de", "replications=3"],
    ["r=range(0.1,0.4,0.1)", "replications=2", "M=10d"],
    ["solver=ga", "n=4", "T=free", "capacity.ship=9000", "replications=2", "max_evaluations=900"],
    ["solver=exact", "problem.file=items.csv", "problem.major_cost=150", "T=2w"],
    ["--config-dir", "mine", "solver=guess", "replications=2", "tracking.child_runs=true"],
    ["solver=exact", "model=published", "tracking.experiment=Default"],
]
FAILING = ["--config-dir", "mine", "solver=guess", "solver.fails=true", "replications=1"]
#: Killed with one run half written, and the other not yet tried.
KILLED = ["solver=de", "seed=1,2", "replications=2", "tracking.experiment=late"]
DIES = """
import os, pathlib, sys, time
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
import mlflow
from pipeline.cli import main
def die(*_):
    while len(list(pathlib.Path("mlruns").glob(".*.outbox/*/*.parcel"))) < 2:
        time.sleep(0.1)
    os.kill(os.getpid(), 9)
mlflow.MlflowClient.log_artifacts = die
main(sys.argv[1:])
"""
PLANS = {"plan.csv": [], "plan.xlsx": [], "groups.csv": ["--group-by", "Supplier"]}


def jrd(*arguments, check=True):
    return subprocess.run([JRD, *arguments], check=check, stdout=subprocess.PIPE).stdout


def main():
    from pipeline import load_results

    Path("mine/solver").mkdir(parents=True)
    Path("mine/guess.py").write_text(SOLVER)
    Path("mine/solver/guess.yaml").write_text("_target_: guess.Guess\nfails: false\n")
    shutil.copy(JRD.parents[2] / "examples" / "warehouse.csv", "items.csv")
    for sweep in SWEEPS:
        jrd("sweep", *sweep)
    jrd("sweep", *FAILING, check=False)
    subprocess.run([sys.executable, "-c", DIES, "sweep", *KILLED])

    read = {"plans": {}, "results": {}}
    for name, flags in PLANS.items():
        answer = jrd("solve", "items.csv", "--major-cost", "150", *flags, "--out", name, "--json")
        read["plans"][name] = json.loads(answer)["total_cost"]
    for experiment in ("jrd", "Default"):
        read["results"][experiment] = described(load_results(experiment, curves=True))
    Path("read.json").write_text(json.dumps(read))
    with tarfile.open(HERE / "stored.tar.xz", "w:xz") as archive:
        for path in sorted(Path().iterdir()):
            archive.add(path)


def described(frame):
    """Return each column's type and values, exactly, as JSON can hold them."""

    def plain(value):
        return repr(value.tolist() if hasattr(value, "tolist") else value)

    return {name: [column.dtype.kind, *map(plain, column)] for name, column in frame.items()}


if __name__ == "__main__":
    main()
