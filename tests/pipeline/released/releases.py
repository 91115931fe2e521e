"""What a user of each release did. A release is an entry here, and a folder named by its commit.

The folder has ``stored.tar.xz``, which ``make.py`` writes, and a ``program.py`` that is written
against that release's reference page.
"""

from typing import NamedTuple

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
#: The sweep that the tests give more replications.
EXTENDED = "r=range(0.1,0.4,0.1) replications=2 M=10d"
FAILING = "--config-dir mine solver=guess solver.fails=true replications=1"
#: Killed with one run half written, and the other not yet tried.
KILLED = "solver=de seed=1,2 replications=2 tracking.experiment=late"


class Release(NamedTuple):
    """Each command is a line of arguments. One is empty where the release had no such thing."""

    examples: dict[str, str]  # the user's name for a file, and its name among the examples
    sweeps: list[str]
    plans: dict[str, str]  # by file, the arguments with which it was solved
    dying: str  # code that sets ``die`` to run just before a run's artifacts are written
    waiting: str  # the pattern of its waiting records, under ``mlruns``
    refusing: str = ""  # code that makes the store refuse the result of ``refused``
    refused: str = ""
    orders: tuple[str, ...] = ()  # the files that ``ORDERS`` wrote
    tuning: str = ""
    report: str = ""  # the experiment


ORDERS = "items.csv --major-cost 150 --plan weekly.csv --start 2027-01-04 --horizon 6w"
_STOCK = "stock.csv --history sales.csv --major-cost 80 --order-cost 10 --holding-rate 25%"

_FIRST = Release(
    examples={"items.csv": "warehouse.csv"},
    sweeps=[
        "solver=hde_sa,de,ga,exact replications=2",
        "solver=de replications=3",
        EXTENDED,
        "solver=ga n=4 T=free capacity.ship=9000 replications=2 max_evaluations=900",
        "solver=exact problem.file=items.csv problem.major_cost=150 T=2w",
        "--config-dir mine solver=guess replications=2 tracking.child_runs=true",
        "solver=exact model=published tracking.experiment=Default",
    ],
    plans={
        "plan.csv": "items.csv --major-cost 150",
        "plan.xlsx": "items.csv --major-cost 150",
        "groups.csv": "items.csv --major-cost 150 --group-by Supplier",
    },
    dying="import mlflow; mlflow.MlflowClient.log_artifacts = die",
    waiting=".*.outbox/*/*.parcel",
)

_SECOND = Release(
    examples=_FIRST.examples | {"stock.csv": "items.csv", "sales.csv": "sales.csv"},
    sweeps=[
        *_FIRST.sweeps,
        "solver=cma,lshade replications=1 max_evaluations=500",
        "solver=exact service_level=95% demand_cv=0.2 lead_time=1w T=free cycle_step=1w",
        "solver=exact problem.file=stock.csv problem.history=sales.csv problem.group=Millbrook"
        " problem.major_cost=80 problem.order_cost=10 problem.holding_rate=25% service_level=95%",
        "solver=exact Ie=interval(0.05,0.1) T=interval(0.01,0.05) samples=2 +tracking.tags.by=ann",
        "solver=de,ga n=8 replications=8 max_evaluations=1000 tracking.experiment=study",
    ],
    plans=_FIRST.plans
    | {
        "weekly.csv": "items.csv --major-cost 150 --cycle-step 1w",
        "terms.xlsx": f"{_STOCK} --service-level 95% --group-by Supplier --cycle-step 1w",
    },
    dying="from pipeline.tracking.stores import artifacts, rows\n"
    "rows.TESTED_REVISIONS, artifacts.Artifacts.write = (), die",
    waiting=".*.waiting/*/*.[rt][er]*d",
    refusing="from pipeline.tracking.stores import errors, sql\n"
    "def refuse(*_): raise errors.RefusedError('no room in the quota')\n"
    "sql.SqlStore.add = refuse",
    refused="solver=ga replications=2 tracking.child_runs=true tracking.experiment=refused",
    orders=("orders.csv", "orders.xlsx"),
    tuning="solver=de solver.F=0.3,0.9 solver.population=10 n=4 max_evaluations=200"
    " replications=2 check.instances=2 check.replications=1",
    report="study",
)

RELEASES = {"f4a37f2": _FIRST, "f513213": _SECOND}
