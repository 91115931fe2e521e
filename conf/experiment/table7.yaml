# @package _global_
# Table 7: interest charged, from 30% above its value to 30% below.
model: published
tracking:
  experiment: table7
hydra:
  sweeper:
    params:
      Ip: 0.195,0.18,0.165,0.135,0.12,0.105
      solver: ga,de,hde_sa
