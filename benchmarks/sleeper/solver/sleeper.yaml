_target_: sleeper.Sleeper
Temp: ${Temp}
r: ${r}
