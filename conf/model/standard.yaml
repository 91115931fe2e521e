# @package _global_
# The paper's Eq. (1).
model: standard
