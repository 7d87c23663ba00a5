format: 1
name: stored
start: 2027-01-04 06:00
timezone: Europe/Berlin
facility:
  shifts: [{days: mon-fri, from: "06:00", to: "14:00"}]
  holidays: [2027-01-06]
  crews: {hands: {size: 1}}
  units:
    mill: {capacity: 4, time: 10, time_per_item: 5, needs: {hands: 1}}
    oven:
      capacity: 4
      modes: {bake: 50, dry: 30}
      changeovers: [{time: 20}]
      at_shift_end: finish
    kiln: {capacity: 4, time: 3h}
recipes:
  bake: [mill, {unit: oven, mode: bake, min_wait: 10, max_wait: 1h}]
  dry: [mill, {any: ["oven:dry", kiln]}]
orders:
  - {id: a, recipe: bake, quantity: 4, together: true, due: 2027-01-04 08:00}
  - {id: b, recipe: dry, quantity: 4, together: true, release: 100, after: [a], deadline: 6h}
horizon: {length: 2h}
rolling: {periods: 2}
objective: balanced
