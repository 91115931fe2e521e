"""From a solved problem to what a planner reads: the schedule, what it saves, and a plot."""
