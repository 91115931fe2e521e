# Every parameter of jrd.DE is a key, such as solver.F, with that class's default.
defaults:
  - /de_schema@_here_
