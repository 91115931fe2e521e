"""Table 2 from stock parts: a Hydra job on Ray a point, and an MLflow run a replication."""

import time

import hydra
from omegaconf import DictConfig


@hydra.main(".", "config", version_base="1.3")
def job(config: DictConfig) -> None:
    import mlflow

    from benchmarks.numpy_hde_sa import numpy_hde_sa
    from jrd import HDESA, Problem, solve, table1

    mlflow.set_tracking_uri(config.store)
    problem = Problem(table1(), cycle=0.025, model="published")
    solver = HDESA(Temp=config.Temp, r=config.r)
    for seed in range(50):
        start = time.process_time()
        if config.compiled:
            result = solve(problem, solver, seed=seed)
            cost, iteration = result.cost, result.convergence_iteration
        else:
            cost, iteration = numpy_hde_sa(problem, solver, seed)
        seconds = time.process_time() - start
        with mlflow.start_run():
            mlflow.log_params({"Temp": config.Temp, "r": config.r, "seed": seed})
            mlflow.log_metrics(
                {"final_tc": cost, "convergence_iteration": iteration, "cpu_time": seconds}
            )


if __name__ == "__main__":
    job()
