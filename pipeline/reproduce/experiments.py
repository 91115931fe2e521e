"""The sweeps behind the paper's tables, and those that give every solver the same budget."""

from collections.abc import Iterator
from dataclasses import dataclass

from jrd import DE, HDESA

#: The preset that each of the paper's tables comes from.
PRESETS = {
    table: f"table{12 if table == 11 else table}" for table in (2, 4, 5, 6, 7, 8, 10, 11, 12)
}
#: Each solver in turn gets the evaluations that this one spends by default.
BUDGETS = {"DE": DE(), "HDE-SA": HDESA()}


@dataclass(frozen=True)
class Programme:
    """``quick`` runs fewer replications, and only the smaller of the random instances."""

    quick: bool

    def experiment(self, name: str) -> str:
        """Return a name apart from the presets' own, which users fill with other runs."""
        return f"paper-{'quick-' * self.quick}{name}"

    def budget_experiment(self, spender: str) -> str:
        return self.experiment(f"budget-of-{spender.lower()}")

    def sweeps(self) -> Iterator[list[str]]:
        """Yield the arguments of each ``jrd sweep``."""
        fewer = ["replications=5"] * self.quick
        for preset in dict.fromkeys(PRESETS.values()):
            # The published model needs a fixed cycle. Table 4 has no credit, so the two agree.
            models = ["model=published,standard"] * (preset != "table4")
            sizes = ["n=10,15"] * (self.quick and preset in ("table10", "table12"))
            name = f"tracking.experiment={self.experiment(preset)}"
            yield [f"experiment={preset}", *models, *sizes, *fewer, name]
        for spender, solver in BUDGETS.items():
            for n in (6, 15) if self.quick else (6, 10, 20, 40):
                budget = (
                    solver.population
                    + solver.evaluations_per_generation * solver.generations_for(n)
                )
                name = f"tracking.experiment={self.budget_experiment(spender)}"
                grid = ["solver=ga,de,hde_sa", f"n={'null' if n == 6 else n}", "model=published"]
                yield [*grid, f"max_evaluations={budget}", *fewer, name]
