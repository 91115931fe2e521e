defaults:
  - _self_
  - override hydra/launcher: ray

Temp: 1000
r: 0.6
store: ???
compiled: false # true swaps the NumPy version for jrd's kernel

hydra:
  launcher:
    ray:
      init:
        include_dashboard: false
