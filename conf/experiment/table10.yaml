# @package _global_
# Table 10: larger instances, drawn from Table 9's ranges.
model: published
tracking:
  experiment: table10
hydra:
  sweeper:
    params:
      n: 10,15,20,30,40
      solver: ga,de,hde_sa
