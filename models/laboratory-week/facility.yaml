# The equipment of laboratory-week.yaml. It is synthetic.
shifts:
  - {days: mon-fri, from: "06:00", to: "22:00"}
  - {days: sat, from: "08:00", to: "12:00"}

units:
  dryer: {machines: 2, capacity: 120, time: 4h}
  crusher: {capacity: 40, time: 30min}
  mill:
    machines: 2
    capacity: 24
    time: 1h
    down: [{from: 2027-03-25 08:00, to: 2027-03-25 14:00, machines: 1}] # new bearings
  furnace:
    modes:
      fuse: {time: 1h 30min, capacity: 48, min_load: 12} # not worth heating for fewer
      cupel: {time: 1h, capacity: 36}
    down: [{from: 2027-03-26 14:00, to: 2027-03-29 10:00}] # relining
  digester: {machines: 2, capacity: 36, time: 3h}
  spectrometer:
    capacity: 60
    modes: {aas: 1h, icp: 2h}
    shifts: [] # its sample changer needs nobody, so runs start at any time
