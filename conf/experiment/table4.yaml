# @package _global_
# Table 4 and Fig. 5: no credit, so both models agree, and the cycle is optimised.
defaults:
  - override /problem: table3

T: free
tracking:
  experiment: table4
hydra:
  sweeper:
    params:
      solver: ga,de,hde_sa
