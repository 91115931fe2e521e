# L-SHADE. It needs the extra `lshade`. The keys are the parameters of jrd.LSHADE.
_target_: jrd.LSHADE
population: null
evaluations: null
memory: 6
archive: 2.6
repair: reflect-random
