# Every parameter of jrd.Discount is a key, such as model.breaks, with that class's default.
defaults:
  - /discount_schema@_here_
