"""What the planner's commands share: their options, and their answers as text."""
