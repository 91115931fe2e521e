"""The wheel, apart from the checkout."""

import subprocess
import sys
import zipfile

from pipeline import load_results
from tests import ROOT

#: The command, with the checkout off the path.
FROM_THE_WHEEL = f"""
import sys
sys.path = [folder for folder in sys.path if folder != {str(ROOT)!r}]
from pipeline.cli import main
sys.exit(main())
"""


def test_the_wheel_runs_a_sweep_from_an_empty_folder_and_writes_nothing_to_itself(shell, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    installed = set(site.rglob("*"))
    for data in ("report/document.html", "reproduce/printed.csv"):
        assert site / "pipeline" / data in installed

    sweep = "sweep", "experiment=table8", "solver=exact", "model=standard", "ray.num_cpus=1"
    cache = tmp_path / "cache"
    env = {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1", "NUMBA_CACHE_DIR": str(cache)}
    shell.spawn(sys.executable, "-c", FROM_THE_WHEEL, *sweep, **env).wait()
    assert list(load_results("table8", str(shell.database)).success) == [True] * 4
    assert [path.name for path in shell.cwd.iterdir()] == ["mlruns"]
    assert list(cache.rglob("*.nbc"))
    assert set(site.rglob("*")) == installed
