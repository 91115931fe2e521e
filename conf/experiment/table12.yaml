# @package _global_
# Tables 11 and 12: Table 10's instances without and with the limits of section 4.5.
model: published
capacity:
  rule: paper
tracking:
  experiment: table12
hydra:
  sweeper:
    params:
      n: 10,15,20,30,40
      capacity: "{ship:null,truck:null},{ship:25000,truck:2000}"
      solver: ga,de,hde_sa
