Model status
Optimal

# Primal solution values
Feasible
Objective -26
Objective_bound -26
MIP_rel_gap 0
# Columns -22 sparse
start(010,2,240) 6 6
start(1_1..xleq53236oxm,2,240) 3 14
start(1_1..xleq53236oxm,3,180) 9 15
wait(010,2,120) 9 18
wait(010,2,140) 9 19
wait(010,2,160) 9 20
wait(010,2,180) 9 21
wait(010,2,200) 9 22
wait(010,2,220) 9 23
wait(010,2,240) 3 24
wait(1_1..xleq53236oxm,2,120) 3 26
wait(1_1..xleq53236oxm,2,140) 3 27
wait(1_1..xleq53236oxm,2,160) 3 28
wait(1_1..xleq53236oxm,2,180) 3 29
wait(1_1..xleq53236oxm,2,200) 3 30
wait(1_1..xleq53236oxm,2,220) 3 31
runs(Ofen..prolz6gxwco6,1,180) 2 36
runs(Ofen..prolz6gxwco6,1,210) 2 37
runs(Ofen..prolz6gxwco6,1,240) 2 38
runs(press,default,240) 1 45
open(010,2) 1 46
open(1_1..xleq53236oxm,2) 1 48
