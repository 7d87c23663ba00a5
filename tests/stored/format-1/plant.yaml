format: 1
name: stored
start: 2027-01-04 06:00
facility:
  units:
    Öfen: {machines: 2, capacity: 5, modes: {bake: 50, 1: 90s}}
    press: {capacity: 9, time: 1h 40min, grid: UD20}
recipes:
  r: ["Öfen:bake", press, {Öfen: 1}]
orders:
  - {id: "010", recipe: r, quantity: 9, waiting: {2: 2}, age: 2h}
  - {id: =1+1, recipe: r, quantity: 12, step: 2, release: 70, priority: 2}
running:
  - {unit: Öfen, machine: 1, until: 40, loads: [{order: "010", step: 1, quantity: 4}]}
horizon: {length: 2h, grid: UD30}
objective: {throughput: position, makespan: open_steps, method: lexicographic, favour: makespan}
rolling: {periods: 2}
solver: {gap: 0}
