_target_: scipy_de.ScipyDE
# The constructor's arguments. Each can be swept: solver.strategy=best1bin,rand1bin
strategy: best1bin
popsize: 8
maxiter: 150
