"""The sweep pipeline: grid, execution, tracking, report, and the command line."""
