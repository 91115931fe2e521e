_target_: sleeper.Sleeper
Temp: ${Temp}
r: ${r}
seconds: 0.0043 # about what the default HDE-SA computes
