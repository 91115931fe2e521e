"""What a ranking supports, as data. The page's words and ``summary.json`` both come from this."""

import math
from dataclasses import dataclass
from functools import cached_property

from pipeline.report.measures import ALPHA, size_to_confirm
from pipeline.report.stats.comparison import BY_INSTANCE, least_streams
from pipeline.report.stats.ranking import Match, Ranking

THESE_PROBLEMS, INSTANCES_LIKE_THESE = "these problems", "instances like these"
#: A lead with a larger p is too faint to estimate from, so it is taken to have this one.
FAINTEST_P = 0.5


@dataclass(frozen=True)
class Verdict:
    """Of a ranking in which at least two contestants have a problem in common."""

    ranking: Ranking

    @cached_property
    def closest(self) -> Match:
        """The best against the runner-up: the rival that it has the weakest case against."""
        tied = set(self.ranking.tied)

        def weakness(match: Match) -> tuple[float, ...]:
            if math.isnan(match.p_lead):
                return (math.inf,)
            # Holm's correction gives many rivals the same p. Of equals, the best placed counts.
            return match.p_lead, match.second in tied, match.comparison.p

        return max(self.ranking.challenges, key=weakness)

    @property
    def significant(self) -> bool:
        return self.closest.first_wins

    @property
    def beaten(self) -> list[str]:
        return [match.second for match in self.ranking.challenges if match.first_wins]

    @property
    def level(self) -> list[str]:
        """The best, and those that it does not beat significantly."""
        beaten = set(self.beaten)
        return [name for name in self.ranking.standings if name not in beaten]

    @property
    def extends_to(self) -> str | None:
        if not self.significant:
            return None
        beyond = all(match.p_new_instances < ALPHA for match in self.ranking.challenges)
        return INSTANCES_LIKE_THESE if beyond else THESE_PROBLEMS

    @property
    def is_unfair(self) -> bool:
        """Whether the best's lead could not be tested, since the budgets cannot be evened."""
        ranking = self.ranking
        unknown = ranking.best in ranking.uncounted or self.closest.second in ranking.unreadable
        return unknown and math.isnan(self.closest.p_holm) and not self.is_tie

    @property
    def rests_on_failures(self) -> bool:
        """Whether the lead is not significant, and the runner-up has failed more often."""
        own, other = (self.ranking.failures.get(name, 0) for name in self.closest[:2])
        return other > own and not self.significant

    @property
    def is_tie(self) -> bool:
        return len(self.ranking.tied) > 1

    @property
    def is_out_of_reach(self) -> bool:
        """Whether even the clearest possible lead would not have been significant."""
        return self.closest.comparison.least_p * self.ranking.family >= ALPHA

    @property
    def least_replications(self) -> int:
        return least_streams(self.ranking.family, ALPHA)

    @property
    def least_instances(self) -> int:
        """The fewest instances that can support a claim about others like them."""
        return math.floor(math.log2(self.ranking.family / ALPHA)) + 2

    @property
    def replications_needed(self) -> int | None:
        """A rough estimate, or ``None`` where more replications are not what is lacking."""
        found = self.closest.comparison
        if self.significant or found.test == BY_INSTANCE:
            return None
        if self.is_unfair or (self.rests_on_failures and not self.is_out_of_reach):
            return None
        if self.is_tie and not self.is_out_of_reach:
            return None
        p = min(found.p, FAINTEST_P) if found.first_is_ahead else FAINTEST_P
        size = size_to_confirm(
            found.streams, FAINTEST_P if math.isnan(p) else p, self.ranking.family
        )
        size = max(size, self.least_replications, found.streams + 1)
        step = 10 ** (len(str(size)) - 1) // 2 or 1
        return -(-size // step) * step
