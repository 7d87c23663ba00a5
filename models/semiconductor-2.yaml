# yaml-language-server: $schema=../schemas/plant.schema.json
#
# The larger wafer fab: 900 lots of five products, ordered over two weeks.
# The data are from section 4.4.1 of
# D. Y. Lee, "Solution Strategies in Short-term Scheduling for Multitasking Multipurpose Plants",
# MASc thesis, University of Waterloo, 2018, which adapts them from Senties et al.
format: 1
name: semiconductor-2

facility:
  units:  # capacities are in lots, and times in minutes
    # Diffusion
    A: {machines: 5, capacity: 2, time: 120}
    B: {machines: 5, capacity: 8, modes: {m1: 700, m2: 850, m3: 1000}}
    EF: {machines: 10, capacity: 4, modes: {m1: 200, m2: 300, m3: 400, m4: 500}}
    GH: {machines: 10, capacity: 4, modes: {m1: 400, m2: 500, m3: 600, m4: 700}}
    J: {machines: 5, capacity: 4, modes: {m1: 350, m2: 400, m3: 500}}
    K: {machines: 5, capacity: 4, modes: {m1: 400, m2: 500}}
    # Photo
    C: {machines: 5, capacity: 2, modes: {m1: 20, m2: 30}}
    # Engraving
    D: {machines: 15, capacity: 2, modes: {m1: 15, m2: 20}}
    L: {machines: 5, capacity: 2, modes: {m1: 140, m2: 180, m3: 200}}
    # Test
    I: {machines: 5, capacity: 2, time: 1}
    # Metal
    M: {machines: 5, capacity: 2, time: 120}
    N: {machines: 5, capacity: 2, time: 20}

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
  - {id: d1p1, recipe: P1, quantity: 60}
  - {id: d1p2, recipe: P2, quantity: 60}
  - {id: d1p3, recipe: P3, quantity: 60}
  - {id: d1p4, recipe: P4, quantity: 60}
  - {id: d1p5, recipe: P5, quantity: 60}
  # Day 3
  - {id: d3p1, recipe: P1, quantity: 7, release: 2d}
  - {id: d3p2, recipe: P2, quantity: 13, release: 2d}
  - {id: d3p3, recipe: P3, quantity: 5, release: 2d}
  - {id: d3p4, recipe: P4, quantity: 13, release: 2d}
  - {id: d3p5, recipe: P5, quantity: 12, release: 2d}
  # Day 4
  - {id: d4p1, recipe: P1, quantity: 7, release: 3d}
  - {id: d4p2, recipe: P2, quantity: 5, release: 3d}
  - {id: d4p3, recipe: P3, quantity: 15, release: 3d}
  - {id: d4p4, recipe: P4, quantity: 5, release: 3d}
  - {id: d4p5, recipe: P5, quantity: 18, release: 3d}
  # Day 5
  - {id: d5p1, recipe: P1, quantity: 15, release: 4d}
  - {id: d5p2, recipe: P2, quantity: 12, release: 4d}
  - {id: d5p3, recipe: P3, quantity: 11, release: 4d}
  - {id: d5p4, recipe: P4, quantity: 1, release: 4d}
  - {id: d5p5, recipe: P5, quantity: 11, release: 4d}
  # Day 6
  - {id: d6p1, recipe: P1, quantity: 8, release: 5d}
  - {id: d6p2, recipe: P2, quantity: 3, release: 5d}
  - {id: d6p3, recipe: P3, quantity: 25, release: 5d}
  - {id: d6p4, recipe: P4, quantity: 11, release: 5d}
  - {id: d6p5, recipe: P5, quantity: 3, release: 5d}
  # Day 7
  - {id: d7p1, recipe: P1, quantity: 25, release: 6d}
  - {id: d7p3, recipe: P3, quantity: 1, release: 6d}
  - {id: d7p5, recipe: P5, quantity: 24, release: 6d}
  # Day 8
  - {id: d8p1, recipe: P1, quantity: 1, release: 7d}
  - {id: d8p2, recipe: P2, quantity: 9, release: 7d}
  - {id: d8p3, recipe: P3, quantity: 3, release: 7d}
  - {id: d8p4, recipe: P4, quantity: 16, release: 7d}
  - {id: d8p5, recipe: P5, quantity: 21, release: 7d}
  # Day 9
  - {id: d9p1, recipe: P1, quantity: 5, release: 8d}
  - {id: d9p2, recipe: P2, quantity: 8, release: 8d}
  - {id: d9p3, recipe: P3, quantity: 14, release: 8d}
  - {id: d9p4, recipe: P4, quantity: 10, release: 8d}
  - {id: d9p5, recipe: P5, quantity: 13, release: 8d}
  # Day 10
  - {id: d10p1, recipe: P1, quantity: 11, release: 9d}
  - {id: d10p2, recipe: P2, quantity: 13, release: 9d}
  - {id: d10p3, recipe: P3, quantity: 15, release: 9d}
  - {id: d10p4, recipe: P4, quantity: 6, release: 9d}
  - {id: d10p5, recipe: P5, quantity: 5, release: 9d}
  # Day 11
  - {id: d11p1, recipe: P1, quantity: 5, release: 10d}
  - {id: d11p2, recipe: P2, quantity: 14, release: 10d}
  - {id: d11p3, recipe: P3, quantity: 1, release: 10d}
  - {id: d11p4, recipe: P4, quantity: 16, release: 10d}
  - {id: d11p5, recipe: P5, quantity: 14, release: 10d}
  # Day 12
  - {id: d12p1, recipe: P1, quantity: 18, release: 11d}
  - {id: d12p2, recipe: P2, quantity: 4, release: 11d}
  - {id: d12p3, recipe: P3, quantity: 7, release: 11d}
  - {id: d12p4, recipe: P4, quantity: 10, release: 11d}
  - {id: d12p5, recipe: P5, quantity: 11, release: 11d}
  # Day 13
  - {id: d13p1, recipe: P1, quantity: 33, release: 12d}
  - {id: d13p2, recipe: P2, quantity: 1, release: 12d}
  - {id: d13p3, recipe: P3, quantity: 3, release: 12d}
  - {id: d13p4, recipe: P4, quantity: 12, release: 12d}
  - {id: d13p5, recipe: P5, quantity: 1, release: 12d}
  # Day 14
  - {id: d14p1, recipe: P1, quantity: 24, release: 13d}
  - {id: d14p2, recipe: P2, quantity: 1, release: 13d}
  - {id: d14p3, recipe: P3, quantity: 7, release: 13d}
  - {id: d14p4, recipe: P4, quantity: 7, release: 13d}
  - {id: d14p5, recipe: P5, quantity: 11, release: 13d}
