"""The real scheduler on simulated clusters of up to 1,000 nodes."""

from collections.abc import Callable

import numpy as np

from benchmarks.measure import Section, at_most, times, verdict
from benchmarks.simulated import Result, Simulated
from jrd.arrays import Floats

_NODES, _CPUS, _STARTUP = (10, 100, 1000), 8, 5.0
_LEAST, _MOST = 0.001, 600.0

Draw = Callable[[np.random.Generator, int], Floats]
#: For so many CPUs, the seconds of each point's replications.
LOADS: dict[str, Draw] = {
    "1 ms": lambda _, cpus: np.full((cpus, 1000), _LEAST),
    "1 s": lambda rng, cpus: rng.uniform(0.8, 1.2, (cpus // 5, 50)),
    "10 minutes": lambda rng, cpus: rng.uniform(0.9, 1, (cpus // 4, 10)) * _MOST,
    "10 minutes, 8 in all": lambda *_: np.full((1, 8), _MOST),
    "1 ms to 10 minutes, by point": lambda rng, cpus: np.geomspace(_LEAST, _MOST, cpus)[
        rng.permutation(cpus), None
    ].repeat(10, axis=1),
    "heavy tails, from 0.1 s": lambda rng, cpus: np.minimum(
        0.1 + 0.1 * rng.pareto(0.8, (cpus, 50)), _MOST
    ),
}


def _run(load: str, nodes: int) -> tuple[Result, float]:
    """Return a sweep's result, and the time below which no schedule could bring it."""
    seconds = LOADS[load](np.random.default_rng(0), nodes * _CPUS)
    least = _STARTUP + max(seconds.max(), seconds.sum() / (nodes * _CPUS))
    return Simulated(nodes, _CPUS, _STARTUP).sweep(seconds.tolist()), least


def on_simulated_clusters() -> Section:
    rows: list[tuple[str, ...]] = [
        (
            "a replication",
            "most CPU wasted",
            "target",
            "longest time over the least possible",
            f"own CPU a batch, {_NODES[0]} nodes",
            f"{_NODES[-1]:,} nodes",
            "ratio",
            "target",
        )
    ]
    for load in LOADS:
        found = [_run(load, nodes) for nodes in _NODES]
        waste = max(result.waste for result, _ in found)
        few, *_, many = (result.own_seconds / result.submissions for result, _ in found)
        rows.append(
            (
                load,
                f"{waste:.2%}",
                f"at most 2%: {verdict(waste <= 0.02)}",
                times(max(result.seconds / least for result, least in found)),
                *(f"{1e6 * seconds:,.0f} µs" for seconds in (few, many)),
                *at_most(many / few, 2),
            )
        )
    method = f"""
        The real scheduler, in simulated time, on {_NODES[0]}, {_NODES[1]} and {_NODES[2]:,} healthy
        nodes of {_CPUS} CPUs, whose workers take {_STARTUP:g} s to start. The work grows with the
        nodes. Waste is CPU time in batches beyond each replication once. The least possible time is
        the longest replication's, or the work shared out evenly. The heavy tails are Pareto's with
        an index of 0.8, up to 10 minutes. The scheduler's own CPU time is real, and has none of
        Ray's, nor of the actor that knocks at the nodes. It does not pass in the simulation, so one
        driver feeds any number of nodes there."""
    return Section("The scheduler on a simulated cluster", method, rows)
