# Every parameter of jrd.Budget is a key, such as model.limit, with that class's default.
defaults:
  - /budget_schema@_here_
