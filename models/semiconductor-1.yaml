# yaml-language-server: $schema=../schemas/plant.schema.json
#
# The smaller wafer fab: 90 lots of five products, ordered over two weeks.
# The data are from section 4.4.1 of
# D. Y. Lee, "Solution Strategies in Short-term Scheduling for Multitasking Multipurpose Plants",
# MASc thesis, University of Waterloo, 2018, which adapts them from Senties et al.
format: 1
name: semiconductor-1

facility:
  units:  # capacities are in lots, and times in minutes
    # Diffusion
    A: {capacity: 1, time: 120}
    B: {capacity: 4, modes: {m1: 700, m2: 850, m3: 1000}}
    EF: {machines: 2, capacity: 2, modes: {m1: 200, m2: 300, m3: 400, m4: 500}}
    GH: {machines: 2, capacity: 2, modes: {m1: 400, m2: 500, m3: 600, m4: 700}}
    J: {capacity: 2, modes: {m1: 350, m2: 400, m3: 500}}
    K: {capacity: 2, modes: {m1: 400, m2: 500}}
    # Photo
    C: {capacity: 1, modes: {m1: 20, m2: 30}}
    # Engraving
    D: {capacity: 1, modes: {m1: 15, m2: 20}}
    L: {capacity: 1, modes: {m1: 140, m2: 180, m3: 200}}
    # Test
    I: {capacity: 1, time: 1}
    # Metal
    M: {capacity: 1, time: 120}
    N: {capacity: 1, time: 20}

recipes:  # each product returns to C and D after every layer
  P1: [A, "EF:m4", "C:m1", "D:m1", "GH:m4", "C:m1", "D:m1", I,
       "J:m1", "C:m2", "D:m2", "L:m1", M, "C:m1", "D:m2", N]
  P2: [A, "EF:m1", "C:m1", "D:m1", "GH:m3", "C:m1", "D:m1", I,
       "J:m2", "C:m2", "D:m2", "L:m2", M, "C:m1", "D:m2", N]
  P3: [A, "B:m3", "C:m1", "D:m1", "EF:m4", "C:m1", "D:m1", "GH:m2",
       "C:m1", "D:m1", I, "J:m3", "C:m2", "D:m2", "L:m3", M]
  P4: [A, "B:m1", "C:m1", "D:m1", "EF:m3", "C:m1", "D:m1", "GH:m4",
       I, "C:m2", "D:m2", "K:m1", "C:m2", "D:m2", M, "C:m1"]
  P5: [A, "B:m2", "C:m1", "D:m1", "EF:m2", "C:m1", "D:m1", "GH:m1",
       I, "C:m2", "D:m2", "K:m2", "C:m2", "D:m2", M, "C:m1"]

horizon:
  length: 24h
  grid: NUD60

rolling:  # each day is scheduled knowing only the orders that have come by then
  periods: 15
  every: 24h

objective:
  throughput: count

solver:
  time_limit: 10s

orders:
  # Day 1
  - {id: d1p1, recipe: P1, quantity: 6}
  - {id: d1p2, recipe: P2, quantity: 6}
  - {id: d1p3, recipe: P3, quantity: 6}
  - {id: d1p4, recipe: P4, quantity: 6}
  - {id: d1p5, recipe: P5, quantity: 6}
  # Day 3
  - {id: d3p1, recipe: P1, quantity: 1, release: 2d}
  - {id: d3p2, recipe: P2, quantity: 1, release: 2d}
  - {id: d3p4, recipe: P4, quantity: 2, release: 2d}
  - {id: d3p5, recipe: P5, quantity: 1, release: 2d}
  # Day 4
  - {id: d4p1, recipe: P1, quantity: 1, release: 3d}
  - {id: d4p2, recipe: P2, quantity: 2, release: 3d}
  - {id: d4p4, recipe: P4, quantity: 1, release: 3d}
  - {id: d4p5, recipe: P5, quantity: 1, release: 3d}
  # Day 5
  - {id: d5p1, recipe: P1, quantity: 1, release: 4d}
  - {id: d5p2, recipe: P2, quantity: 1, release: 4d}
  - {id: d5p3, recipe: P3, quantity: 2, release: 4d}
  - {id: d5p4, recipe: P4, quantity: 1, release: 4d}
  # Day 6
  - {id: d6p2, recipe: P2, quantity: 1, release: 5d}
  - {id: d6p4, recipe: P4, quantity: 3, release: 5d}
  - {id: d6p5, recipe: P5, quantity: 1, release: 5d}
  # Day 7
  - {id: d7p1, recipe: P1, quantity: 1, release: 6d}
  - {id: d7p3, recipe: P3, quantity: 2, release: 6d}
  - {id: d7p4, recipe: P4, quantity: 1, release: 6d}
  - {id: d7p5, recipe: P5, quantity: 1, release: 6d}
  # Day 8
  - {id: d8p2, recipe: P2, quantity: 1, release: 7d}
  - {id: d8p3, recipe: P3, quantity: 2, release: 7d}
  - {id: d8p4, recipe: P4, quantity: 1, release: 7d}
  - {id: d8p5, recipe: P5, quantity: 1, release: 7d}
  # Day 9
  - {id: d9p1, recipe: P1, quantity: 1, release: 8d}
  - {id: d9p2, recipe: P2, quantity: 2, release: 8d}
  - {id: d9p3, recipe: P3, quantity: 1, release: 8d}
  - {id: d9p5, recipe: P5, quantity: 1, release: 8d}
  # Day 10
  - {id: d10p1, recipe: P1, quantity: 2, release: 9d}
  - {id: d10p2, recipe: P2, quantity: 1, release: 9d}
  - {id: d10p3, recipe: P3, quantity: 2, release: 9d}
  # Day 11
  - {id: d11p2, recipe: P2, quantity: 1, release: 10d}
  - {id: d11p3, recipe: P3, quantity: 1, release: 10d}
  - {id: d11p4, recipe: P4, quantity: 2, release: 10d}
  - {id: d11p5, recipe: P5, quantity: 1, release: 10d}
  # Day 12
  - {id: d12p2, recipe: P2, quantity: 1, release: 11d}
  - {id: d12p3, recipe: P3, quantity: 1, release: 11d}
  - {id: d12p5, recipe: P5, quantity: 3, release: 11d}
  # Day 13
  - {id: d13p1, recipe: P1, quantity: 1, release: 12d}
  - {id: d13p3, recipe: P3, quantity: 2, release: 12d}
  - {id: d13p4, recipe: P4, quantity: 1, release: 12d}
  - {id: d13p5, recipe: P5, quantity: 1, release: 12d}
  # Day 14
  - {id: d14p1, recipe: P1, quantity: 1, release: 13d}
  - {id: d14p2, recipe: P2, quantity: 1, release: 13d}
  - {id: d14p3, recipe: P3, quantity: 2, release: 13d}
  - {id: d14p5, recipe: P5, quantity: 1, release: 13d}
