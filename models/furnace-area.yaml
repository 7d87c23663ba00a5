# yaml-language-server: $schema=../schemas/plant.schema.json
#
# A day in the furnace area of a wafer fab. It is synthetic: every unit, time and order is made up.
# Quantities are lots of 25 wafers. A cleaned wafer grows oxide in air, so it must reach its furnace
# within a limit. The way to keep that is to leave lots uncleaned until a furnace will be free.
format: 1
name: furnace-area
start: 2027-02-01 06:00

facility:
  units:
    wet-bench:
      machines: 2
      capacity: 2
      modes: {rca: 30, hf-last: 30}
      changeovers: [{time: 15}] # a fresh bath
    oxide-furnace:
      machines: 2
      capacity: 6
      modes:
        gate: {time: 4h, family: dry}
        pad: {time: 3h, family: dry}
        field: {time: 6h, family: wet}
      changeovers: [{from: dry, to: wet, time: 30}, {from: wet, to: dry, time: 90}] # steam is slow to purge
    old-furnace: {capacity: 4, modes: {pad: 4h, field: 7h}, changeovers: [{time: 1h}]} # not fit for gates
    lpcvd:
      machines: 2
      capacity: 6
      modes: {nitride: 4h, poly: 3h}
      changeovers: [{time: 1h}]
      down: [{from: 2027-02-01 06:00, to: 2027-02-01 10:00, machines: 1}] # a tube is being cleaned
    ellipsometer: {capacity: 6, time_per_item: 5}

recipes:
  gate:
    - wet-bench:hf-last
    - {unit: oxide-furnace, mode: gate, max_wait: 2h}
    - {unit: ellipsometer, min_wait: 30} # the wafers cool
    - {unit: lpcvd, mode: poly, max_wait: {time: 6h, since: 2}}
  isolation:
    - wet-bench:rca
    - {any: ["oxide-furnace:pad", "old-furnace:pad"], max_wait: 4h}
    - {unit: lpcvd, mode: nitride, min_wait: 30}
    - {unit: ellipsometer, min_wait: 30}
  field:
    - wet-bench:rca
    - {any: ["oxide-furnace:field", "old-furnace:field"], max_wait: 4h}
    - {unit: ellipsometer, min_wait: 30}

orders:
  - {id: G-41, recipe: gate, quantity: 4, due: 2027-02-01 18:00}
  - {id: G-42-hot, recipe: gate, quantity: 1, release: 2027-02-01 08:00, due: 2027-02-01 20:00, priority: 5}
  - {id: G-43, recipe: gate, quantity: 5, release: 2027-02-01 12:00, due: 2027-02-02 06:00}
  - {id: I-17, recipe: isolation, quantity: 6, due: 2027-02-01 22:00}
  - {id: I-18, recipe: isolation, quantity: 3, release: 2027-02-01 10:00, due: 2027-02-02 06:00}
  - {id: F-08, recipe: field, quantity: 4, due: 2027-02-01 18:00}
  - {id: F-09, recipe: field, quantity: 6, release: 2027-02-01 09:00, due: 2027-02-02 02:00}

running:
  - {unit: oxide-furnace, machine: 1, until: 0, mode: gate} # idle, and set up for dry oxide
  - {unit: oxide-furnace, machine: 2, until: 2027-02-01 07:30, mode: field}

horizon: {length: 24h, grid: UD30}
objective: {in_order: [tardiness, changeover_time, flow_time]}
solver: {time_limit: 10s}
