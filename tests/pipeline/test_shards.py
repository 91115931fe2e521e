"""Several drivers fill one experiment, each with a part of the grid."""

import shlex
from collections import Counter

import pytest

import pipeline
from jrd import InputError
from pipeline.tracking.location import locate
from pipeline.tracking.stores.opening import open_to_read
from tests import ROOT
from tests.pipeline.designs import grid_of
from tests.pipeline.harness import TOY, query


def parts(design, count):
    return [grid_of(shlex.join([*design, f"shard={i + 1}/{count}"])).entries for i in range(count)]


def fingerprints(design, count):
    return [{entry.fingerprint for entry in part} for part in parts(design, count)]


def tags():
    with open_to_read(locate(None)) as store:
        return store.require_experiment("jrd").tags


@pytest.mark.parametrize(
    ("design", "count"),
    [
        (["Temp=500,750,1000", "r=0.5,0.6,0.7"], 4),
        (["solver=exact,hde_sa", "seed=range(9)"], 3),  # the exact solver has one point for all
        (["Ie=10%,0.1,0.05", "seed=1,2,1", "replications=3,5"], 3),
        (["Temp=interval(10,100)", "r=interval(0.1,0.9)", "samples=16", "seed=1,2"], 5),
        (["Temp=500,750,1000", "r=0.5,0.6,0.7", "zip=[Temp,r]", "seed=1,2"], 2),
        (["experiment=table2"], 1),
        (["seed=1,2"], 4),
        ([], 2),
    ],
)
def test_the_parts_are_the_grid_with_each_point_once(design, count):
    found = parts(design, count)
    whole = grid_of(shlex.join(design)).entries
    assert sorted(entry for part in found for entry in part) == sorted(whole)
    assert max(map(len, found)) - min(map(len, found)) <= 1


@pytest.mark.parametrize("key", ["n=6,10,20,40", "solver=de,ga", "max_evaluations=1000,9000"])
@pytest.mark.parametrize("other", ["seed=range(4)", "M=5d,10d,15d,20d"])
def test_each_shard_gets_as_much_of_what_is_dear(key, other):
    for part in parts([other, key], 4):
        values = Counter(entry.name.split()[-1] for entry in part)
        assert values == {f"{key.partition('=')[0]}={v}": 1 for v in key.split("=")[1].split(",")}


def test_a_time_that_grows_along_an_axis_is_shared_out():
    work = [sum(int(e.name[2:]) ** 2 for e in part) for part in parts(["n=range(5,41)"], 4)]
    assert max(work) < 1.05 * sum(work) / 4


def test_the_parts_do_not_depend_on_the_order_of_axes_or_values():
    expected = fingerprints(["solver=de,exact", "seed=range(5)", "Ie=10%,0.1,0.05"], 3)
    turned = ["Ie=0.05,0.1,10%", "seed=shuffle(range(5))", "solver=exact,de"]
    assert fingerprints(turned, 3) == expected


def test_the_parts_do_not_depend_on_other_keys_and_stay_as_they_were_dealt():
    """Shards that run on other hosts, or with other versions of a library, count on this."""
    dealt = [[0, 1, 4, 8], [3, 5, 7], [2, 6, 9]]
    for others in ([], ["solver=ga", "replications=7", "force=true", "tracking.experiment=x"]):
        found = parts(["seed=range(10)", *others], 3)
        assert [[int(entry.name[5:]) for entry in part] for part in found] == dealt


@pytest.mark.parametrize(
    ("value", "cure"),
    [
        ("0/8", "1/8 to 8/8. For a job array, give --array=1-8"),
        ("9/8", "1/8 to 8/8"),
        ("1/8,2/8", "one value for the whole sweep"),
        *((text, "as in shard=3/8") for text in ("3", "/8", "1/0", "-1/8", "1.5/8", "0.5", "")),
    ],
)
def test_a_shard_that_is_none_is_refused(value, cure):
    with pytest.raises(InputError, match=cure):
        grid_of(f"shard={value}")


def test_every_shard_refuses_a_grid_with_a_bad_point():
    for shard in ("1/2", "2/2"):
        with pytest.raises(InputError, match="r=7"):
            grid_of(f"r=0.5,7 shard={shard}")


def test_shards_fill_an_experiment_and_compute_nothing_twice(jrd, tmp_path):
    (trace := tmp_path / "trace").mkdir()
    sweep = "sweep", *TOY, f"solver.trace={trace}", "seed=range(6)", "replications=1"
    plan = jrd(*sweep, "shard=2/3", "--dry-run").out
    first = jrd(*sweep, "shard=1/3")
    assert "shard 1/3: 2 of 6 points, 0 already done, 2 to run" in first.err
    assert "This is shard 1/3: 2 of 6 points" in first.out
    assert tags()["jrd.progress"] == "2 of 6 points done, by 1 of 3 shards"
    jrd(*sweep, "shard=3/3")
    assert jrd(*sweep, "shard=2/3", "--dry-run").out == plan  # late, it has the same part
    jrd(*sweep, "shard=2/3")
    assert tags()["jrd.progress"] == "6 of 6 points done"
    assert tags()["jrd.progress.2/3"].startswith("2 of 2 points done")
    assert "6 already done" in jrd(*sweep).err
    assert len(list(trace.iterdir())) == 6

    jrd(*sweep, "shard=1/3", "--force")
    assert len(list(trace.iterdir())) == 6 + 2
    assert sorted(pipeline.load_results("jrd").seed) == list(range(6))
    assert not query("mlruns/mlflow.db", "SELECT * FROM tags WHERE value LIKE '%shard=%'")
    assert not [f for f in tmp_path.rglob("config.yaml") if "/3" in f.read_text().split("shard")[1]]

    jrd(*sweep, "seed=range(10,16)", "shard=1/3")  # the others' tags are of another grid
    assert tags()["jrd.progress"] == "2 of 6 points done, by 1 of 3 shards"


def test_progress_tells_of_a_shard_that_stopped_short(jrd):
    failed = jrd("sweep", *TOY, "solver.fault=raise", "seed=1,2", "shard=1/2", code=1)
    assert "0 of 1 points of shard 1/2 are done" in failed.err
    assert tags()["jrd.progress"] == "0 of 2 points done, by 1 of 2 shards, 1 shard stopped"


def test_run_sweep_returns_the_shards_rows(jrd):
    design = {"solver": "toy", "seed": [1, 2, 3], "replications": 2}
    found = [pipeline.run_sweep(design | {"shard": f"{i}/2"}, config_dir=TOY[1]) for i in (1, 2)]
    assert sorted(map(len, found)) == [2, 4]
    assert sorted([*found[0].seed, *found[1].seed]) == [1, 1, 2, 2, 3, 3]


def test_a_shard_without_points_succeeds_and_creates_nothing(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for more in ([], ["--dry-run"], ["hydra/launcher=basic"]):
        assert "only 2 points" in command("sweep", "seed=1,2", "shard=3/8", *more).err
    assert pipeline.run_sweep({"seed": [1, 2], "shard": "3/8"}).empty
    assert not list(tmp_path.iterdir())


def test_a_launcher_gets_the_shards_jobs(jrd):
    design = *TOY, "seed=range(4)", "replications=1", "shard=2/2"
    names = [line.split()[0] for line in jrd("sweep", *design, "--dry-run").out.splitlines()[:-1]]
    jrd("sweep", *design, "hydra/launcher=basic")
    assert [f"seed={seed}" for seed in sorted(pipeline.load_results("jrd").seed)] == names


def test_what_cannot_be_divided_is_refused(jrd):
    assert "no shards" in jrd("sweep", "seed=1,2", "shard=1/2", "hydra/sweeper=basic", code=2).err
    assert "no shards" in jrd("tune", "r=0.5,0.6", "shard=1/2", code=2).err


def test_a_task_of_the_job_array_runs_its_shard(shell):
    script = ROOT / "examples" / "slurm-array.sbatch"
    task = shell.spawn("bash", script, 4, "seed=range(8)", "--dry-run", SLURM_ARRAY_TASK_ID="3")
    assert "shard 3/4: 2 of 8 points" in task.wait().out
    assert "--array=1-4" in shell.spawn("bash", script, 4).wait(code=1).err
