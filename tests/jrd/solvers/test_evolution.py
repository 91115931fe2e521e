import numpy as np
import pytest
from scipy import stats

from jrd import DE, GA, HDESA, InputError, Objective, Problem, solve, table1, table3
from jrd.solvers.encoding import space
from jrd.solvers.evolution import draws, operators

# Section 3.2.2 of the paper.
R1 = [
    0.9134,
    0.9575,
    0.4854,
    0.7922,
    0.9340,
    0.6555,
    0.0462,
    0.9502,
    0.7952,
    0.7094,
    0.1626,
    0.5853,
]
R2 = [
    0.9058,
    0.2785,
    0.9706,
    0.4218,
    0.0357,
    0.7431,
    0.0318,
    0.6948,
    0.3816,
    0.4456,
    0.6797,
    0.9597,
]
R3 = [
    0.1270,
    0.5469,
    0.9572,
    0.9157,
    0.8491,
    0.3922,
    0.2769,
    0.3171,
    0.7655,
    0.6463,
    0.6551,
    0.3404,
]
MUTANT = [
    1.5364,
    0.7428,
    0.4961,
    0.3970,
    0.2833,
    0.9362,
    -0.1499,
    1.2524,
    0.4880,
    0.5488,
    0.1823,
    1.0808,
]
FINAL = [
    0.0351,
    0.0042,
    0.0213,
    0.0171,
    0.0122,
    0.0326,
    0.0304,
    0.0354,
    0.0210,
    0.0236,
    0.0119,
    0.0357,
]

# Table 5: HDE-SA's mean convergence iteration, by cycle.
TABLE5 = {
    0.010: 89.70,
    0.015: 79.76,
    0.020: 71.50,
    0.025: 60.64,
    0.030: 53.86,
    0.035: 44.66,
    0.040: 37.14,
    0.045: 35.68,
}


def stream(seed=0):
    return draws.new_stream(np.random.default_rng(seed))


def test_the_worked_example_mutation_and_redraw():
    genes = np.array([R1, R2, R3], np.float32).T.copy()
    mutants = np.empty_like(genes)
    factor = HDESA().mutation_factors(150)[0]
    operators.mutate(genes, np.array([[0] * 3, [1] * 3, [2] * 3], np.int32), factor, mutants)
    assert factor == pytest.approx(0.8)
    assert mutants[:, 0] == pytest.approx(MUTANT, abs=1.1e-4)

    before = mutants[:, 0].copy()
    operators.redraw(stream(), mutants, np.empty_like(genes))
    assert list(np.flatnonzero(mutants[:, 0] != before)) == [0, 6, 7, 11]
    assert ((mutants >= 0) & (mutants <= 1)).all()


def test_the_worked_example_decoding():
    plan = Objective(Problem(table1(), cycle=0.025)).plan(FINAL)
    assert [*plan.k, *plan.f] == [2, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 2]


@pytest.mark.parametrize(("rate", "taken"), [(0.0, 1), (1.0, 12)])
def test_crossover_always_takes_a_gene_from_the_mutant(rate, taken):
    trials = np.ones((12, 50), np.float32)
    operators.crossover(stream(), np.zeros_like(trials), rate, trials, np.empty_like(trials))
    assert (trials.sum(axis=0) == taken).all()


def test_donors_are_distinct():
    donors = np.empty((3, 4), np.int32)
    operators.pick_donors(stream(), donors)
    assert all({p, *donors[:, p]} == {0, 1, 2, 3} for p in range(4))


@pytest.mark.parametrize("rise", [0.01, 1.0, 7.0, 40.0])
def test_the_metropolis_rule_on_both_sides_of_its_boundary(rise):
    chance = np.exp(-rise / 5)
    assert operators.accepts(rise, 5.0, chance * 0.999)
    assert not operators.accepts(rise, 5.0, chance * 1.001)
    assert operators.accepts(-rise, 5.0, 0.9999)


def test_draws_are_uniform_and_unrelated():
    out = np.empty(100_001, np.float32)
    draws.fill_uniform(stream(), out)
    assert stats.kstest(out, "uniform").pvalue > 0.01
    for lag in (1, 50_000):
        assert abs(np.corrcoef(out[:-lag], out[lag:])[0, 1]) < 0.015


def test_the_schedules():
    assert HDESA().evaluations_per_generation == 24 * DE().evaluations_per_generation
    assert HDESA().temperatures()[-1] > 0.01 >= HDESA().temperatures()[-1] * 0.6
    assert HDESA().mutation_factors(150)[-1] == pytest.approx(0.2)
    assert [DE().generations_for(n) for n in (1, 6, 10, 25, 99)] == [150, 150, 500, 1100, 1500]


def replicate(solver, cycle):
    problem = Problem(table1(), cycle=cycle, model="published")
    optimum = solve(problem).cost
    runs = [solve(problem, solver, seed=seed) for seed in range(50)]
    hits = sum(run.cost <= optimum * (1 + 1e-9) for run in runs)
    return hits, np.mean([run.convergence_iteration for run in runs])


@pytest.mark.parametrize("cycle", TABLE5)
def test_table_5(cycle):
    hits, iteration = replicate(HDESA(), cycle)
    assert hits >= (40 if cycle == 0.045 else 47)
    assert iteration == pytest.approx(TABLE5[cycle], rel=0.2)
    assert 130 <= replicate(DE(), cycle)[1] <= 148


def test_the_other_readings_of_the_annealing_step():
    assert replicate(HDESA(anneal="best"), 0.045)[0] >= 47
    assert replicate(HDESA(anneal="chain"), 0.010)[0] <= 5


LIMITED = table1().replace(ship_capacity=4000, truck_capacity=400)


@pytest.mark.parametrize(
    "solver", [HDESA(), DE(generations=400), GA()], ids=lambda s: type(s).__name__
)
@pytest.mark.parametrize(
    "problem",
    [
        Problem(table3()),
        Problem(table1(), cycle_step=7 / 365),
        Problem(table3().replace(ship_capacity=25000, truck_capacity=2000)),
        Problem(LIMITED, cycle=0.025),
        Problem(LIMITED, cycle=0.025, capacity_rule="paper"),
    ],
)
def test_each_solver_reaches_the_optimum_with_a_free_cycle_and_with_limits(problem, solver):
    best = min(solve(problem, solver, seed=seed).cost for seed in range(5))
    assert best == pytest.approx(solve(problem).cost, rel=1e-9)


def test_hde_sa_reaches_the_optimum_under_the_papers_rule_with_a_free_cycle():
    # Only shrinking all k at once helps here, which is the annealing step's move.
    problem = Problem(LIMITED, capacity_rule="paper")
    assert solve(problem, HDESA()).cost == pytest.approx(solve(problem).cost, rel=1e-9)


def test_costs_are_the_same_with_and_without_the_table(monkeypatch):
    problem, genes = Problem(LIMITED, cycle=0.025), np.random.default_rng(0).random((50, 12))
    looked_up = Objective(problem)(genes)
    monkeypatch.setattr(space, "_LARGEST_TABLE", 0)
    assert Objective(problem)(genes) == pytest.approx(looked_up, rel=1e-12)


@pytest.mark.parametrize(
    ("kind", "key", "value"),
    [
        (HDESA, "r", 1),
        (HDESA, "r", 0),
        (HDESA, "r", 1 - 1e-12),
        (HDESA, "Temp", 0.01),
        (HDESA, "anneal", "x"),
        (HDESA, "F_max", 0.1),
        (DE, "CR", 1.1),
        (DE, "population", 3),
        (GA, "Pm", -0.1),
        (GA, "generations", 0),
    ],
)
def test_bad_parameters_are_refused(kind, key, value):
    with pytest.raises(InputError, match=f"{key}={value}: must be"):
        kind(**{key: value})
