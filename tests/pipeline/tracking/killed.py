"""A sweep that dies of SIGKILL at a chosen step of its writing.

It computes in its own process, since a Ray for each of the many kills would take minutes. The
driver, the outbox and the store are the real ones.
"""

import itertools
import os
from pathlib import Path

from mlflow import MlflowClient

from pipeline.cli import main
from pipeline.execution import connection
from pipeline.execution.worker import run_batch
from pipeline.tracking.delivery.outbox import Outbox, Parcel
from pipeline.tracking.ledger import Ledger
from pipeline.tracking.stores import rows
from pipeline.tracking.stores.artifacts import Artifacts
from pipeline.tracking.stores.sqlite import SqliteStore

STEPS = {
    Outbox: ["put", "take"],
    Parcel: ["mark_tried", "discard"],
    Artifacts: ["write"],
    SqliteStore: ["tag", "end", "delete"],
    MlflowClient: ["create_run", "log_batch", "set_terminated", "set_tag", "delete_run"],
}


class Here:
    def __init__(self):
        self._nodes, self._tickets, self._ended = {"here": 1}, itertools.count(), []

    def nodes(self):
        return self._nodes

    def submit(self, batch, _):
        self._ended.append((ticket := next(self._tickets), run_batch(batch, "here")))
        return ticket

    def collect(self, _):
        return self._ended.pop(0) if self._ended else None

    def cancel(self, *_):
        pass

    def close(self):
        pass


def sweep(folder, arguments, by_client, last_step):
    """Each point that was finished leaves its name and replications in the file ``finished``."""
    os.chdir(folder)
    steps = itertools.count()

    def deadly(function, counts=lambda *_: True):
        def step(*given, **named):
            if counts(*given) and next(steps) == last_step:
                os.kill(os.getpid(), 9)
            return function(*given, **named)

        return step

    def hand_in(ledger, described, original=Ledger.hand_in):
        original(ledger, described)
        with Path("finished").open("a") as file:
            print(described.name, described.figures["replications"], file=file)

    for kind, methods in STEPS.items():
        for method in methods:
            setattr(kind, method, deadly(getattr(kind, method)))
    SqliteStore._insert = deadly(SqliteStore._insert, lambda *given: "metrics" in given)
    Ledger.hand_in, connection.connect = hand_in, lambda _: Here()
    if by_client:
        rows.TESTED_REVISIONS = ()
    main(["sweep", *arguments])
