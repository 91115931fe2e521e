# @package _global_
# Table 6: interest earned, from 30% above its value to 30% below.
model: published
tracking:
  experiment: table6
hydra:
  sweeper:
    params:
      Ie: 0.13,0.12,0.11,0.09,0.08,0.07
      solver: ga,de,hde_sa
