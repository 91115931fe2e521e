"""The names of the tags, artifacts and metrics of a run. Users' scripts rely on them."""

#: The layout of a run. Raise it with any change that an earlier release would misread.
FORMAT = 1
#: That of a run without ``OPTIMUM``, which a release that knows only ``FORMAT`` would pass over.
NEWEST_FORMAT = 2

FORMAT_TAG = "jrd.format"
FINGERPRINT = "jrd.fingerprint"
SETTING = "jrd.setting"  # the fingerprint without the code
SOLVER_CODE = "jrd.solver_code"  # the version, under which a user's sources are stored
MODEL_CODE = "jrd.model_code"
PROBLEM = "jrd.problem"  # equal for runs whose costs may be compared
INSTANCE = "jrd.instance"  # a hash of the items' own data, without credit terms and limits
SWEEP_ID = "jrd.sweep_id"
RECORD_ID = "jrd.record_id"
WRITER = "jrd.writer"
CHILD_RUNS = "jrd.child_runs"
DETERMINISTIC = "jrd.deterministic"
VERSIONS = "jrd.versions"
HOSTS = "jrd.hosts"
PROCESSORS = "jrd.processors"  # on which all the replications ran, parted by "; "
COMMAND = "jrd.command"
ERROR = "jrd.error"
UNPROVEN = "jrd.unproven"  # why the gaps are against the best known cost
COVERS = "jrd.covers"  # the plans among which a model's optimum is proven
UNCOUNTED = "jrd.uncounted"  # the solver found a plan by other means than evaluations
SEAL = "jrd.seal"  # a hash of all that was written
RETIRED = "jrd.retired"  # the id of the run that replaced this one, or "half written"
GIT_COMMIT = "mlflow.source.git.commit"
PARENT = "mlflow.parentRunId"
RUN_NAME = "mlflow.runName"
SOURCE = "mlflow.source.name"
USER = "mlflow.user"
TAGS = frozenset(
    {FORMAT_TAG, FINGERPRINT, SETTING, PROBLEM, INSTANCE, SWEEP_ID, RECORD_ID, WRITER, CHILD_RUNS}
    | {DETERMINISTIC, VERSIONS, HOSTS, COMMAND, ERROR, UNPROVEN, UNCOUNTED, SEAL, RETIRED}
    | {SOLVER_CODE, MODEL_CODE, PROCESSORS}
    | {COVERS, GIT_COMMIT, PARENT, RUN_NAME, SOURCE, USER}
)

#: Tags of the experiment. The second begins the name of one for each solver and model.
#: MLflow's prefix keeps those out of its list of experiments, where they would hide the first.
PROGRESS, ASKED = "jrd.progress", "mlflow.jrd.asked."

REPLICATIONS = "replications.parquet"
BEST_PLAN = "best_plan.csv"
ITEMS = "instance.csv"
CONFIG = "config.yaml"
TRACEBACK = "error.txt"
OF_A_RESULT = frozenset({REPLICATIONS, BEST_PLAN, ITEMS, CONFIG})
ARTIFACTS = OF_A_RESULT | {TRACEBACK}

#: The cost behind the gaps. A run has the first if there is a proof, and else the second. Under
#: ``standard`` and ``published`` it has the first in any case, as it had in every release.
OPTIMUM, BEST_KNOWN = "optimal_tc", "best_known_tc"
#: Those of a backtest, of the run's best plan. One that the sales do not show is missing.
REPLAYED = (
    *(f"replayed_{kind}" for kind in ("service", "fill_rate", "stock", "stock_value", "cost")),
    *("replayed_intervals", "promised_service", "promised_cost"),
)
SUMMARY = (
    *REPLAYED,
    *(f"final_tc_{kind}" for kind in ("mean", "min", "max", "std")),
    *(f"convergence_iteration_{kind}" for kind in ("mean", "min", "max")),
    *(
        "cpu_time_mean",
        "evaluations_mean",
        OPTIMUM,
        BEST_KNOWN,
        "lower_bound",
        "gap_mean",
        "success_rate",
    ),
)
BY_REPLICATION = ("final_tc", "convergence_iteration", "cpu_time")
CONVERGENCE = "convergence"
GAP_PERCENT, CPU_TIME_MS = "gap_percent", "cpu_time_ms"  # the first is by evaluations
METRICS = frozenset(
    {*SUMMARY, *BY_REPLICATION, *(f"replication/{key}" for key in BY_REPLICATION), CONVERGENCE}
    | {GAP_PERCENT, CPU_TIME_MS}
)
