format: 1
name: stored
start: 2027-01-04 06:00
timezone: Europe/Berlin
facility:
  shifts: [{days: mon-fri, from: "06:00", to: "14:00"}]
  units:
    oven: {capacity: 4, min_load: 2, time: 50, down: [{from: 100, to: 130}]}
    mill: {modes: {fine: {time: 20, capacity: 3}}}
recipes:
  bake: [mill, oven]
orders:
  - {id: a, recipe: bake, quantity: 5, due: 2027-01-04 08:00}
  - {id: b, recipe: bake, quantity: 3, release: 70, deadline: 6h}
horizon: {length: 2h}
rolling: {periods: 2}
objective: balanced
