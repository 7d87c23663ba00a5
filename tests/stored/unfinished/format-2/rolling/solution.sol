Model status
Optimal

# Primal solution values
Feasible
Objective -13
Objective_bound -13
MIP_rel_gap 0
# Columns 33
start(gold,1,150) 1
start(gold,1,180) 1
start(gold,1,210) 1
start(gold,1,240) 0
start(gold,2,120) 0
start(gold,2,150) 0
start(gold,2,180) 4
start(gold,2,210) 0
start(gold,2,240) 2
start(gold,3,180) 0
start(gold,3,210) 4
start(gold,3,240) 4
wait(gold,1,150) 2
wait(gold,1,180) 1
wait(gold,1,210) 0
wait(gold,1,240) 0
wait(gold,2,120) 2
wait(gold,2,150) 3
wait(gold,2,180) 0
wait(gold,2,210) 1
wait(gold,2,240) 0
wait(gold,3,180) 4
wait(gold,3,210) 0
wait(gold,3,240) 0
runs(mill,default,150) 1
runs(mill,default,180) 2
runs(mill,default,210) 2
runs(mill,default,240) 2
runs(oven,hot,120) 0
runs(oven,hot,150) 0
runs(oven,hot,180) 1
runs(oven,hot,210) 0
runs(oven,hot,240) 1
# Rows 30
flow(gold,1,150) 3
flow(gold,1,180) 0
flow(gold,1,210) 0
flow(gold,1,240) 0
flow(gold,2,120) 2
flow(gold,2,150) 1
flow(gold,2,180) 0
flow(gold,2,210) 0
flow(gold,2,240) 0
flow(gold,3,180) 4
flow(gold,3,210) 0
flow(gold,3,240) 0
load(mill,default,150) -2
load(mill,default,180) -5
load(mill,default,210) -1
load(mill,default,240) -2
load(oven,hot,120) 0
load(oven,hot,150) 0
load(oven,hot,180) 0
load(oven,hot,210) 0
load(oven,hot,240) -2
busy(mill,150) 1
busy(mill,180) 2
busy(mill,210) 2
busy(mill,240) 2
busy(oven,120) 0
busy(oven,150) 0
busy(oven,180) 1
busy(oven,210) 1
busy(oven,240) 1

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None
