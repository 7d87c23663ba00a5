# yaml-language-server: $schema=../schemas/plant.schema.json
#
# A small assay laboratory. Solve it with `plantc solve`, then make it your own.
format: 1
start: 2027-01-04 06:00    # the clock time of minute 0

facility:
  # To use a line that is switched off, take away its '# '.
  # shifts: [{days: mon-fri, from: "06:00", to: "14:00"}]    # when runs may start
  # crews: {technicians: {size: 2}}                          # who works the machines
  units:                   # a unit is a group of identical machines
    # One run holds up to `capacity` items, from any mix of orders.
    dryer: {machines: 2, capacity: 60, time: 1h 30min}
    mill: {capacity: 20, time: 20min}
    furnace:
      capacity: 42
      modes:               # items share a run only if they need the same mode
        fuse: 1h
        cupel: 45min
      # needs: {technicians: 1}                              # one of that crew, for the whole run
      # changeovers: [{from: fuse, to: cupel, time: 15min}]  # the gap between two modes
    spectrometer: {capacity: 30, time: 30min}

recipes:                   # steps in order; a unit may be visited again
  gold: [dryer, mill, "furnace:fuse", "furnace:cupel", spectrometer]
  copper: [dryer, mill, spectrometer]

orders:                    # or a spreadsheet, as in `orders: orders.csv`
  - {id: A-101, recipe: gold, quantity: 80}
  - {id: A-102, recipe: copper, quantity: 50}
  - {id: A-103, recipe: gold, quantity: 24, step: 3}                    # already dried and milled
  - {id: A-104, recipe: copper, quantity: 30, release: 2h, priority: 3} # comes late, and is urgent

horizon:
  length: 8h               # runs may start until then
  grid: NUD60              # when a solver may start runs; `balanced` may start them at any time

objective: balanced        # keep due times, and then finish orders soon

solver:
  time_limit: 30s          # it stops sooner if nothing better can be found
