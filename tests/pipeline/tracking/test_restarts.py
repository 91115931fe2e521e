"""Shards that start again together, while results of theirs wait on disk."""

import contextlib

import pytest

from pipeline.tracking.delivery import leftovers
from pipeline.tracking.delivery.outbox import Outbox
from pipeline.tracking.location import locate
from pipeline.tracking.stores.errors import StoreError
from pipeline.tracking.stores.opening import open_to_write
from pipeline.tracking.writing.writer import Writer
from tests.pipeline.harness import TOY
from tests.pipeline.tracking.helpers import runs


@pytest.fixture
def sweep(jrd, tmp_path, monkeypatch):
    """Two shards have each computed a point, and the store got neither."""

    def run(*arguments, code=0):
        design = *TOY, f"solver.trace={trace}", "seed=0,1", "replications=1", "tracking.patience=0"
        return jrd("sweep", *design, *arguments, code=code).err

    def fail(*_):
        raise StoreError("it is away")

    (trace := tmp_path / "trace").mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(Writer, "write", fail)
        run(code=1)
    run.computed = lambda: len(list(trace.iterdir()))
    return run


@pytest.fixture
def quicker(sweep):
    """The outbox of the shard that was first, and the records of both, which it has taken."""
    with contextlib.closing(Outbox(locate(None), {})) as outbox:
        yield outbox, outbox.adopt(bool)


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_shard_waits_for_the_one_that_took_its_results(sweep, quicker, monkeypatch, is_killed):
    outbox, parcels = quicker

    def say(text):
        said.append(text)
        if text.startswith("Waiting") and is_killed:
            outbox.close()
        elif text.startswith("Waiting"):
            with open_to_write(locate(None), print) as store:
                taken = [leftovers.Leftover(parcel, "", 1) for parcel in parcels]
                leftovers.try_once(taken, Writer(store), outbox, print)

    said = []
    monkeypatch.setattr("pipeline.sweep.run.say", say)
    sweep("shard=2/2")
    assert said[0] == "Waiting while another sweep delivers 1 result of this one."
    sweep("shard=1/2")
    assert sweep.computed() == len(runs()) == 2


def test_no_sweep_waits_for_other_points_or_for_ever(sweep, quicker, monkeypatch):
    assert "Waiting" not in sweep("seed=2")
    assert "Waiting" not in sweep("seed=0", "tracking.experiment=other")
    assert "computes those points again" in sweep("shard=1/2")
    assert sweep.computed() == 5
