"""Modern metaheuristics from other libraries. Each is an optional extra, loaded when it runs."""
