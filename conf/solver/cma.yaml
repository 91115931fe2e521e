# CMA-ES with margin. It needs the extra `cma`. The keys are the parameters of jrd.CMA.
_target_: jrd.CMA
population: null
evaluations: null
sigma: 0.3
margin: null
