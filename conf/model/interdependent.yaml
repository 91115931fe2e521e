# Every parameter of jrd.Interdependent is a key, such as model.penalty, with that class's default.
defaults:
  - /interdependent_schema@_here_
