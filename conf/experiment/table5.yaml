# @package _global_
# Table 5: the three solvers over eight cycles.
model: published
tracking:
  experiment: table5
hydra:
  sweeper:
    params:
      T: 0.010,0.015,0.020,0.025,0.030,0.035,0.040,0.045
      solver: ga,de,hde_sa
