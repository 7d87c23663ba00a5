# yaml-language-server: $schema=../schemas/plant.schema.json
#
# Four days in an environmental testing laboratory. It is synthetic: every unit, time and order is
# made up. Its technicians, and not its machines, are what it is short of. Thursday is a holiday.
format: 1
name: testing-laboratory
start: 2027-05-04 07:00
timezone: Europe/Berlin

facility:
  shifts: [{days: mon-fri, from: "07:00", to: "18:00"}]
  holidays: ["2027-05-06"]
  crews:
    preparation:
      shifts:
        - {days: mon-fri, from: "07:00", to: "15:00", size: 2}
        - {days: mon-fri, from: "10:00", to: "18:00", size: 1}
    analysts:
      shifts: [{days: mon-fri, from: "08:00", to: "17:00", size: 1}]
  units:
    # Worked by hand, so nobody begins what they cannot finish that day.
    log-in: {machines: 2, capacity: 40, time: 10, time_per_item: 1, needs: {preparation: 1}, at_shift_end: finish}
    sieve: {machines: 2, capacity: 12, time: 40, needs: {preparation: 1}, at_shift_end: finish}
    extraction: {machines: 2, capacity: 12, time: 2h, needs: {preparation: 1}, at_shift_end: finish}
    # A count under the microscope is put down in the evening, and taken up the next working day.
    microscope:
      capacity: 6
      time_per_item: 45
      shifts: [{days: mon-fri, from: "10:00", to: "18:00"}]
      at_shift_end: pause
      needs: {preparation: 1}
    # These need somebody only to load them, and run on into the night.
    oven: {machines: 2, capacity: 60, time: 12h, needs: {preparation: {time: 10}}}
    hot-block: {machines: 2, capacity: 36, time: 2h 30min, needs: {preparation: {time: 30}}}
    icp-ms: {capacity: 120, time: 30, time_per_item: 4, needs: {analysts: {time: 30}}} # with an autosampler
    gc-ms: {capacity: 24, time: 20, time_per_item: 25, needs: {analysts: {time: 20}}}
    review: {capacity: 60, time: 15, time_per_item: 1, needs: {analysts: 1}, at_shift_end: finish}

recipes:
  water-metals: [log-in, hot-block, {unit: icp-ms, min_wait: 30}, review] # digests must cool
  soil-metals: [log-in, oven, sieve, hot-block, {unit: icp-ms, min_wait: 30}, review]
  soil-organics: [log-in, extraction, gc-ms, review]
  asbestos: [log-in, microscope, review]

orders:
  # Monday's work.
  - {id: W-2101, recipe: water-metals, quantity: 30, step: 3, age: 20h, due: 2027-05-04 16:00}
  - {id: S-2102, recipe: soil-metals, quantity: 24, age: 18h, due: "2027-05-05"}
  - {id: S-2103, recipe: soil-organics, quantity: 10, step: 2, age: 16h, due: "2027-05-05"}
  # Tuesday's. A rush job counts ten times as much as another.
  - {id: W-2104, recipe: water-metals, quantity: 48, due: "2027-05-07"}
  - {id: S-2105, recipe: soil-metals, quantity: 36, due: "2027-05-07"}
  - {id: A-2106, recipe: asbestos, quantity: 9, due: "2027-05-07"}
  - {id: W-2107-rush, recipe: water-metals, quantity: 6, release: 2027-05-04 09:30, due: 2027-05-04 17:00, priority: 10, together: true}
  - {id: S-2108, recipe: soil-organics, quantity: 20, release: 2027-05-04 11:00, due: "2027-05-10"}
  - {id: W-2109, recipe: water-metals, quantity: 22, release: 2027-05-04 14:00, due: "2027-05-07"}
  # Wednesday's and Friday's.
  - {id: S-2110-rush, recipe: soil-organics, quantity: 4, release: 2027-05-05 08:00, due: 2027-05-05 16:00, priority: 10}
  - {id: S-2111, recipe: soil-metals, quantity: 18, release: 2027-05-05 09:00, due: "2027-05-11"}
  - {id: W-2112, recipe: water-metals, quantity: 40, release: 2027-05-05 10:00, due: "2027-05-10"}
  - {id: A-2113, recipe: asbestos, quantity: 6, release: 2027-05-05 13:00, due: "2027-05-11"}
  - {id: W-2114-repeat, recipe: water-metals, quantity: 5, release: 2027-05-05 13:00, due: "2027-05-11", after: [W-2109]}
  - {id: W-2115-rush, recipe: water-metals, quantity: 12, release: 2027-05-07 07:30, due: 2027-05-07 15:00, priority: 10}
  - {id: S-2116, recipe: soil-organics, quantity: 12, release: 2027-05-07 09:00, due: "2027-05-12"}

running:
  - {unit: oven, until: 2027-05-04 07:30, loads: [{order: S-2102, step: 2, quantity: 24}]}

horizon: {length: 24h}
rolling: {periods: 4}
objective: balanced
solver: {time_limit: 3s}
