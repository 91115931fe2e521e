# Every parameter of jrd.Decay is a key, such as model.rate, with that class's default.
defaults:
  - /decay_schema@_here_
