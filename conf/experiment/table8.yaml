# @package _global_
# Table 8: the credit period.
model: published
tracking:
  experiment: table8
hydra:
  sweeper:
    params:
      M: 5/365,10/365,20/365,25/365
      solver: ga,de,hde_sa
