_target_: toy_solver.Toy
delay: 0.0
fault: none
variant: 0
trace: null
