"""The problem: its items, its plans, their cost and the rules that they must keep."""
