# @package _global_
# Table 2: HDE-SA's starting temperature and cooling rate.
model: published
tracking:
  experiment: table2
hydra:
  sweeper:
    params:
      Temp: 500,750,1000
      r: 0.9,0.8,0.7,0.6
