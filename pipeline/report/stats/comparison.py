"""Whether one contestant beats another, counting only what is independent.

A replication's random numbers depend on the seed and its index alone. Call that a *stream*. All
runs on one stream may share its luck, whatever their instance, problem or contestant, so they are
one piece of evidence. Each run is ranked among both contestants' runs on its problem, and a
stream's score is the mean of its runs' ranks. The tests see only those scores.

A point that failed has lost every run, but it may have failed by one stroke of bad luck. So it
always counts against its contestant's own claim, and for a rival's only if that one fails less
often beyond chance.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from jrd.arrays import Floats, Ints
from pipeline.report.stats.rank_tests import Outcome, midranks, rank_sum, signed_rank

if TYPE_CHECKING:
    import pandas as pd

PAIRED, UNPAIRED, BY_INSTANCE = "signed-rank", "rank-sum", "signed-rank over instances"
#: Runs are paired from this many shared streams on, and one more for each doubling of the number of
#: tests. With fewer, a paired test would seldom or never reach 5%.
_LEAST_TO_PAIR = 10


class Runs(NamedTuple):
    """One contestant's runs. Streams, problems and instances are numbered from 0."""

    values: Floats  # smaller is better
    stream: Ints
    problem: Ints
    instance: Ints
    deterministic: bool = False
    failed: frozenset[int] = frozenset()  # the problems on which a point failed

    def take(self, chosen: Ints) -> "Runs":
        values, stream, problem, instance = self[:4]
        return Runs(values[chosen], stream[chosen], problem[chosen], instance[chosen], *self[4:])

    def without(self, problems: frozenset[int]) -> "Runs":
        rest = self.take(np.flatnonzero(~np.isin(self.problem, list(problems))))
        return rest._replace(problem=np.unique(rest.problem, return_inverse=True)[1])


class Comparison(NamedTuple):
    """Both p are two-sided, and not corrected for other tests."""

    p: float  # for these problems; NaN if there is one run of each, or one instance and no chance
    first_is_ahead: bool
    test: str
    streams: int  # of the contestant that has fewer
    least_p: float  # what the clearest possible lead would give
    a12: float  # Vargha and Delaney: the chance that a run of the first is better, ties as half
    instances: int
    p_new_instances: float  # for instances like these; NaN for a single one


def compare(first: Runs, second: Runs, family: int = 1) -> Comparison:
    """Compare runs on the same problems. ``family`` is the number of tests that share the 5%."""
    found = _compare(first, second, family)
    ahead, behind = (first, second) if found.first_is_ahead else (second, first)
    if not (forfeits := behind.failed - ahead.failed):
        return found
    # The lead must stand without the other's failures, unless those are no accident.
    p = signed_rank(np.repeat([-1.0, 1.0], [len(forfeits), len(ahead.failed - behind.failed)]))
    least = p.p if p.first_is_smaller else 1.0
    if len((rest := ahead.without(forfeits)).values):
        alone = _compare(rest, behind.without(forfeits), family)
        least = float(np.fmin(least, alone.p)) if alone.first_is_ahead else least
    p_here, p_new = np.maximum([found.p, found.p_new_instances], least).tolist()
    return found._replace(p=p_here, p_new_instances=p_new)


def _compare(first: Runs, second: Runs, family: int) -> Comparison:
    first, second, test = _matched(first, second, family)
    scores = _scores(first, second)
    own, other = _means(scores[0], first.stream), _means(scores[1], second.stream)
    leads = _means(scores[0], first.instance) - _means(scores[1], second.instance)
    streams, instances = min(len(own), len(other)), len(leads)
    across = signed_rank(leads.round(12)) if instances > 1 else Outcome(math.nan, leads[0] < 0)

    if test == BY_INSTANCE:
        outcome, least_p, new = across, 2.0 ** (1 - instances), across.p
    else:
        if test == PAIRED:
            outcome, least_p = signed_rank((own - other).round(12)), 2.0 ** (1 - streams)
        else:
            outcome, least_p = (
                rank_sum(own, other),
                2 / special.binom(len(own) + len(other), streams),
            )
        if len(own) == len(other) == 1:
            outcome = outcome._replace(p=math.nan)
        new = _both_sources(outcome, across)
    a12 = 0.5 - _means(scores[0], first.problem).mean() + _means(scores[1], second.problem).mean()
    ahead = bool(outcome.first_is_smaller)
    return Comparison(outcome.p, ahead, test, streams, least_p, float(a12), instances, new)


def compare_rows(first: "pd.DataFrame", second: "pd.DataFrame") -> Comparison:
    """Compare the gaps of two sets of ``load_results`` rows, on the problems that both have."""
    import pandas as pd

    shared = set(first["problem_id"]) & set(second["problem_id"])
    if not shared:
        raise ValueError("the two sets of rows have no problem in common")
    rows = pd.concat([first.assign(side=0), second.assign(side=1)], ignore_index=True)
    rows = rows[rows["problem_id"].isin(shared)]
    rows = rows.drop_duplicates(["side", "problem_id", "replication_seed"])
    origin = rows.columns.intersection(["problem", "n", "instance_seed"]).tolist()
    runs = Runs(
        rows["gap"].to_numpy(float).round(12),
        rows.groupby("replication_seed").ngroup().to_numpy(),
        rows.groupby("problem_id").ngroup().to_numpy(),
        rows.groupby(origin, dropna=False).ngroup().to_numpy(),
    )
    own, other = (runs.take(np.flatnonzero(rows["side"] == side)) for side in (0, 1))
    return compare(own, other)


def least_streams(family: int, alpha: float) -> int:
    """Return the fewest streams with which the clearest possible lead is significant."""
    streams = 2
    while 2 * family / math.comb(2 * streams, streams) >= alpha:
        streams += 1
    return streams


def _matched(first: Runs, second: Runs, family: int) -> tuple[Runs, Runs, str]:
    """Choose the test from the design alone, and return the runs that it uses."""
    if first.deterministic and second.deterministic:
        return first, second, BY_INSTANCE
    if first.deterministic:
        return _repeated(first, second), second, PAIRED
    if second.deterministic:
        return first, _repeated(second, first), PAIRED
    least = _LEAST_TO_PAIR + math.log2(family)
    if all(map(np.array_equal, (first.stream, first.problem), (second.stream, second.problem))):
        return first, second, PAIRED if len(set(first.stream.tolist())) >= least else UNPAIRED
    streams = max(first.stream.max(), second.stream.max()) + 1
    cells = [runs.problem * streams + runs.stream for runs in (first, second)]
    _, own, other = np.intersect1d(cells[0], cells[1], assume_unique=True, return_indices=True)
    if len(set(first.stream[own])) >= least and np.isin(first.problem, first.problem[own]).all():
        return first.take(own), second.take(other), PAIRED
    return first, second, UNPAIRED


def _repeated(fixed: Runs, like: Runs) -> Runs:
    """A solver without chance gives the same result on every stream."""
    order = fixed.problem.argsort()
    return like._replace(
        values=fixed.values[order[fixed.problem[order].searchsorted(like.problem)]]
    )


def _scores(first: Runs, second: Runs) -> tuple[Floats, Floats]:
    """Return each run's place among the runs on its problem, from 0 for the best to 1."""
    problem = np.concatenate([first.problem, second.problem])
    ranks = midranks(np.concatenate([first.values, second.values]))
    sizes = np.bincount(problem)
    if len(sizes) > 1:  # the ranks within each problem, from one sort of them all
        ranks = midranks(problem * (len(ranks) + 1) + ranks) - (sizes.cumsum() - sizes)[problem]
    scores = (ranks - 0.5) / sizes[problem]
    return scores[: len(first.values)], scores[len(first.values) :]


def _means(scores: Floats, by: Ints) -> Floats:
    counts = np.bincount(by)
    return (np.bincount(by, scores)[counts > 0] / counts[counts > 0]).round(12)


def _both_sources(streams: Outcome, instances: Outcome) -> float:
    """Allow for the luck of the streams and of the instances at once.

    Each test sees one of the two variances, and they add. So do the 1 / z² of the tests.
    """
    if math.isnan(streams.p + instances.p):
        return math.nan
    if streams.first_is_smaller != instances.first_is_smaller or 1 in (streams.p, instances.p):
        return 1.0
    z = special.ndtri(np.maximum([streams.p, instances.p], 1e-300) / 2)
    return 2 * float(special.ndtr(-((z**-2).sum() ** -0.5)))
