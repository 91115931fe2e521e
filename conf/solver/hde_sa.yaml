# Every parameter of jrd.HDESA is a key, such as solver.anneal, with that class's default.
defaults:
  - /hde_sa_schema@_here_
  - _self_

Temp: ${Temp}
r: ${r}
