# Every parameter of jrd.Exact is a key, such as solver.time_limit, with that class's default.
defaults:
  - /exact_schema@_here_
  - _self_

compiled: true # so that its CPU time compares with the other solvers'
