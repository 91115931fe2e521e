# @package _global_
# The formula behind the paper's tables.
model: published
