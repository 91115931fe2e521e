"""Write a release's ``stored.tar.xz``: ``python make.py COMMIT``, in an empty folder.

Run it with the Python of that commit. The archive holds what a user of that release has: a store,
results that wait for it, exported files, and in ``read.json`` what that release read from them.
"""

import json
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

HERE = Path(__file__).parent
JRD = Path(sys.executable).with_name("jrd")

_HARMED = """
import os, pathlib, sys, time
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
from pipeline.cli import main
def die(*_):
    while sum(p.parent.name != "refused" for p in pathlib.Path("mlruns").glob({waiting!r})) < 2:
        time.sleep(0.1)
    os.kill(os.getpid(), 9)
{harm}
main(sys.argv[1:])
"""


def jrd(line, check=True):
    return subprocess.run([JRD, *line.split()], check=check, stdout=subprocess.PIPE).stdout


def main(commit):
    import releases

    from pipeline import load_results

    release, read = releases.RELEASES[commit], {"plans": {}, "results": {}}
    Path("mine/solver").mkdir(parents=True)
    Path("mine/guess.py").write_text(releases.SOLVER)
    Path("mine/solver/guess.yaml").write_text("_target_: guess.Guess\nfails: false\n")
    for name, example in release.examples.items():
        shutil.copy(JRD.parents[2] / "examples" / example, name)
    for sweep in release.sweeps:
        jrd(f"sweep {sweep}")
    jrd(f"sweep {releases.FAILING}", check=False)
    experiments = ["jrd", "Default"]
    if release.tuning:
        read["tuning"] = json.loads(jrd(f"tune {release.tuning} --json"))
        experiments += [read["tuning"]["experiment"], read["tuning"]["check"]["experiment"]]
    if release.report:
        jrd(f"report {release.report} --out paper")
        for file in list(Path("paper").iterdir()):
            if file.suffix in (".html", ".svg", ".pdf"):  # which are large
                file.unlink()
    for harm, sweep in [(release.refusing, release.refused), (release.dying, releases.KILLED)]:
        if sweep:
            script = _HARMED.format(waiting=release.waiting, harm=harm)
            subprocess.run([sys.executable, "-c", script, "sweep", *sweep.split()])

    for name, arguments in release.plans.items():
        read["plans"][name] = json.loads(jrd(f"solve {arguments} --out {name} --json"))[
            "total_cost"
        ]
    for name in release.orders:
        jrd(f"order {releases.ORDERS} --out {name}")
    for experiment in experiments:
        read["results"][experiment] = described(load_results(experiment, curves=True))
    Path("read.json").write_text(json.dumps(read))
    with tarfile.open(HERE / commit / "stored.tar.xz", "w:xz") as archive:
        for path in sorted(Path().iterdir()):
            archive.add(path)


def described(frame):
    """Return each column's type and values, exactly, as JSON can hold them."""

    def plain(value):
        return repr(value.tolist() if hasattr(value, "tolist") else value)

    return {name: [column.dtype.kind, *map(plain, column)] for name, column in frame.items()}


if __name__ == "__main__":
    main(sys.argv[1])
