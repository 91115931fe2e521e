"""Every key of a sweep, with its type and default. The defaults are the paper's."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, get_origin, get_type_hints

from hydra.core.config_store import ConfigStore
from omegaconf import MISSING

from jrd import DE, GA, HDESA, Exact, Problem
from jrd.model.datasets import CREDIT
from jrd.model.fields import FIELDS, Kind
from jrd.model.problem import PAPER_BOUND
from jrd.model.variants import VARIANTS
from jrd.tables.options import MAPPINGS, OPTIONS
from jrd.units import DAYS_PER_YEAR


def _file_key(name: str) -> tuple[str, Any, Any]:
    """Declare one of the reader's options, or a value for all items, as a key."""
    if name in MAPPINGS:
        kind = dict[str, float] if name == "exchange_rates" else dict[str, str]
        return name, kind, field(default_factory=dict)
    if name in FIELDS:
        return name, float | None if FIELDS[name].kind is Kind.MONEY else Any, None
    return name, Any if name.endswith("_rows") else str | None, None


#: ``file`` is a table of items, in place of the instance that has the ``name``. The other keys
#: are the flags of ``jrd solve``, with the same names. Open orders change no plan.
ProblemConfig: Any = dataclasses.make_dataclass(
    "ProblemConfig",
    [
        ("name", str, MISSING),
        ("file", str | None, None),
        *(_file_key(name) for name, known in FIELDS.items() if known.key == f"problem.{name}"),
        *(_file_key(name) for name in OPTIONS if not name.startswith(("extra", "open_orders"))),
    ],
    namespace={"__module__": __name__},
)


@dataclass
class CapacityConfig:
    ship: float | None = None
    truck: float | None = None
    rule: str = Problem.capacity_rule


@dataclass
class BacktestConfig:
    """The flags of ``jrd backtest``, with the same names."""

    hold_back: Any = None  # 52w, 25% or auto: fit without these last sales, and replay them
    forecast: str = "auto"
    lost_sales: bool = False
    shortage_cost: Any = None
    min_order_value: Any = None
    order_days: Any = None  # mon, or [mon,thu]
    working_days: Any = None
    holidays: Any = None


@dataclass
class RayConfig:
    address: str | None = None  # RAY_ADDRESS, or else an embedded Ray
    num_cpus: int | None = None  # of the embedded Ray; all by default
    max_retries: int = 5  # of one batch, after its worker or node is lost
    connect_timeout: float = 10  # seconds


@dataclass
class TrackingConfig:
    uri: str | None = None  # MLFLOW_TRACKING_URI, or else SQLite under ./mlruns
    experiment: str = "jrd"
    artifact_root: str | None = None  # for a new experiment in a database such as PostgreSQL
    child_runs: bool = False
    patience: float = 60  # seconds that a finished sweep waits for a store that is away
    tags: dict[str, str] = field(default_factory=dict)  # for every new run


@dataclass
class SweepConfig:
    Temp: float = HDESA.Temp
    r: float = HDESA.r
    T: Any = 0.025  # a duration, or "free"
    # A file's own credit column holds unless its key is given. "file" asks for it outright.
    Ie: Any = CREDIT["interest_earned"]
    Ip: Any = CREDIT["interest_charged"]
    M: Any = f"{CREDIT['credit_period'] * DAYS_PER_YEAR:g}/{DAYS_PER_YEAR}"
    # A file's own column holds unless its key is given.
    service_level: Any = None  # such as 95%
    lead_time: Any = None  # a duration
    demand_cv: Any = None  # the deviation of a year's demand over its mean
    n: int | None = None  # draw an instance of this size from Table 9's ranges
    instance_seed: int = 0
    model: Any = Problem.model  # a name, which the config of a jrd.Model replaces
    cycle_step: Any = None  # with T=free, keep the cycle a multiple of this duration
    max_k: int | None = PAPER_BOUND
    max_f: int | None = PAPER_BOUND
    replications: int = 50
    seed: int = 0
    max_evaluations: int | None = None  # the same budget for every solver
    timeout: float | None = 3600  # seconds for one replication
    optimum_time_limit: float = 60  # seconds for the exact solve behind the gaps
    zip: Any = None  # the axes that move together: [Temp,r], or several such lists
    samples: int | None = None  # the points of a Sobol design over all intervals
    sample_seed: int = 0  # which such design
    shard: str | None = None  # 3/8 runs the third of eight parts of the grid
    max_points: int = 100_000
    force: bool = False
    dry_run: bool = False
    show_output: bool = False  # what a solver prints
    problem: ProblemConfig = field(default_factory=ProblemConfig)
    capacity: CapacityConfig = field(default_factory=CapacityConfig)
    backtest: BacktestConfig = field(default_factory=BacktestConfig)
    solver: Any = MISSING
    ray: RayConfig = field(default_factory=RayConfig)
    tracking: TrackingConfig = field(default_factory=TrackingConfig)


@dataclass
class SweeperConfig:
    _target_: str = "hydra_plugins.jrd_sweeper.GridSweeper"
    params: dict[str, str] | None = None


def _key_types(section: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, kind in get_type_hints(section).items():
        yield prefix + name, kind
        if dataclasses.is_dataclass(kind):
            yield from _key_types(kind, f"{prefix}{name}.")


#: Every key but a solver's or a model's own, such as ``Temp``, ``ray`` and ``ray.address``.
KEY_TYPES = dict(_key_types(SweepConfig))
#: The keys below which a user may put any name, as in ``tracking.tags.team``.
OPEN_KEYS = tuple(key for key, kind in KEY_TYPES.items() if get_origin(kind) is dict)


def open_part(key: str) -> str | None:
    """Return the one of ``OPEN_KEYS`` that ``key`` is, or lies below."""
    return next((part for part in OPEN_KEYS if f"{key}.".startswith(f"{part}.")), None)


def is_text(key: str) -> bool:
    """Tell whether a key takes a name of the user's choosing, such as a file's."""
    key = key.lstrip("+")
    is_free = "." in key and KEY_TYPES.get(key) in (str, str | None) and key != "capacity.rule"
    return is_free or open_part(key) is not None


def register_schemas(store: ConfigStore | None = None) -> None:
    """Put our schemas into ``store``, by default the one that all Hydra applications share."""
    store = store or ConfigStore.instance()
    store.store("sweep_schema", SweepConfig)
    store.store("jrd", SweeperConfig, group="hydra/sweeper")
    kinds: dict[str, Any] = {"hde_sa": HDESA, "de": DE, "ga": GA, "exact": Exact, **VARIANTS}
    for name, kind in kinds.items():
        node = {"_target_": f"jrd.{kind.__name__}", **dataclasses.asdict(kind())}
        store.store(f"{name}_schema", node)
