# Every parameter of jrd.GA is a key, such as solver.Pm, with that class's default.
defaults:
  - /ga_schema@_here_
