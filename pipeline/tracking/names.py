"""The names of the tags and artifacts of a run. Users' scripts rely on them."""

#: The layout of a run and of a record in the outbox. Raise it with any change to either.
FORMAT = 1

FORMAT_TAG = "jrd.format"
FINGERPRINT = "jrd.fingerprint"
SETTING = "jrd.setting"  # the fingerprint without the code
PROBLEM = "jrd.problem"  # equal for runs whose costs may be compared
INSTANCE = "jrd.instance"  # a hash of the items' own data, without credit terms and limits
SWEEP_ID = "jrd.sweep_id"
RECORD_ID = "jrd.record_id"
WRITER = "jrd.writer"
CHILD_RUNS = "jrd.child_runs"
VERSIONS = "jrd.versions"
HOSTS = "jrd.hosts"
COMMAND = "jrd.command"
ERROR = "jrd.error"
GIT_COMMIT = "mlflow.source.git.commit"
PARENT = "mlflow.parentRunId"

REPLICATIONS = "replications.parquet"
BEST_PLAN = "best_plan.csv"
ITEMS = "instance.csv"
CONFIG = "config.yaml"
TRACEBACK = "error.txt"
