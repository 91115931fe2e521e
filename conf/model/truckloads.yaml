# Every parameter of jrd.Truckloads is a key, such as model.capacity, with that class's default.
defaults:
  - /truckloads_schema@_here_
