# yaml-language-server: $schema=../schemas/plant.schema.json
#
# An analytical services laboratory: one day, with 100 orders at all stages of their work.
# Units and recipes are from Tables 3.1 and 3.2 of
# D. Y. Lee, "Solution Strategies in Short-term Scheduling for Multitasking Multipurpose Plants",
# MASc thesis, University of Waterloo, 2018.
# The thesis withholds what the units are. The orders are random, drawn as its section 3.3.1 says.
format: 1
name: laboratory

facility:
  units:
    # Every sample goes through these four first.
    A: {machines: 2, capacity: 500, time: 15min}
    B: {machines: 3, capacity: 60, time: 1h}
    C: {machines: 2, capacity: 2250, time: 24h}
    D: {machines: 4, capacity: 50, time: 6h 15min}

    # The analyses.
    E: {machines: 2, capacity: 42, time: 40min}
    F: {machines: 2, capacity: 216, time: 5h}
    G: {machines: 2, capacity: 21, time: 2h 30min}
    H: {machines: 1, capacity: 48, time: 10h 15min}
    I: {machines: 1, capacity: 7, time: 24h}
    J: {machines: 1, capacity: 150, time: 4h}
    K: {machines: 3, capacity: 480, time: 3h}
    L: {machines: 2, capacity: 440, time: 4h}
    M: {machines: 4, capacity: 216, time: 2h}
    N: {machines: 4, capacity: 440, time: 3h 40min}
    O: {machines: 1, capacity: 1, time: 10min}
    P: {machines: 1, capacity: 180, time: 6h 30min}
    Q: {machines: 1, capacity: 240, time: 24h}
    R: {machines: 10, capacity: 720, time: 12h 15min}
    S: {machines: 10, capacity: 480, time: 7h 51min}
    T: {machines: 8, capacity: 112, time: 20h 56min}
    U: {machines: 8, capacity: 135, time: 19h 1min}
    V: {machines: 1, capacity: 22, time: 1h}
    W: {machines: 4, capacity: 440, time: 27h}
    X: {machines: 6, capacity: 10, time: 10min}
    Y: {machines: 1, capacity: 10, time: 10min}

recipes:
  P1: [A, B, C, D, X, F, M, P, K]
  P2: [A, B, C, D, X, F, E, K]
  P3: [A, B, C, D, X, G, M, T, L]
  P4: [A, B, C, D, X, F, R, K]
  P5: [A, B, C, D, X, F, M, T, L]
  P6: [A, B, C, D, Y, F, M, Q, J]
  P7: [A, B, C, D, H, M, T, L]
  P8: [A, B, C, D, X, W, S, K]
  P9: [A, B, C, D, X, W, N, U, L]
  P10: [A, B, C, D, X, W, O, I, V]
  P11: [A, B, C, D, X, W, E, K]

horizon:
  length: 24h
  grid: NUD60

objective:
  throughput: position

solver:
  time_limit: 2min

orders:  # `step` is where the order's samples wait as the day begins
  - {id: o1, recipe: P3, quantity: 301, step: 2}
  - {id: o2, recipe: P5, quantity: 70, step: 8}
  - {id: o3, recipe: P8, quantity: 251, step: 7}
  - {id: o4, recipe: P4, quantity: 58, step: 8}
  - {id: o5, recipe: P1, quantity: 467, step: 7}
  - {id: o6, recipe: P7, quantity: 321}
  - {id: o7, recipe: P8, quantity: 146, step: 4}
  - {id: o8, recipe: P10, quantity: 493, step: 2}
  - {id: o9, recipe: P6, quantity: 25}
  - {id: o10, recipe: P1, quantity: 342, step: 9}
  - {id: o11, recipe: P1, quantity: 490, step: 7}
  - {id: o12, recipe: P11, quantity: 120, step: 7}
  - {id: o13, recipe: P1, quantity: 280, step: 4}
  - {id: o14, recipe: P8, quantity: 490, step: 8}
  - {id: o15, recipe: P9, quantity: 129, step: 6}
  - {id: o16, recipe: P4, quantity: 356, step: 4}
  - {id: o17, recipe: P8, quantity: 497, step: 5}
  - {id: o18, recipe: P1, quantity: 223, step: 9}
  - {id: o19, recipe: P11, quantity: 61, step: 3}
  - {id: o20, recipe: P11, quantity: 380, step: 5}
  - {id: o21, recipe: P2, quantity: 390, step: 6}
  - {id: o22, recipe: P9, quantity: 489, step: 7}
  - {id: o23, recipe: P9, quantity: 434, step: 4}
  - {id: o24, recipe: P5, quantity: 155, step: 8}
  - {id: o25, recipe: P9, quantity: 211}
  - {id: o26, recipe: P8, quantity: 134, step: 7}
  - {id: o27, recipe: P7, quantity: 350, step: 3}
  - {id: o28, recipe: P6, quantity: 290, step: 6}
  - {id: o29, recipe: P2, quantity: 234, step: 2}
  - {id: o30, recipe: P3, quantity: 276, step: 7}
  - {id: o31, recipe: P6, quantity: 260}
  - {id: o32, recipe: P8, quantity: 32, step: 5}
  - {id: o33, recipe: P10, quantity: 313, step: 7}
  - {id: o34, recipe: P11, quantity: 97, step: 3}
  - {id: o35, recipe: P9, quantity: 126}
  - {id: o36, recipe: P4, quantity: 286, step: 4}
  - {id: o37, recipe: P7, quantity: 273, step: 6}
  - {id: o38, recipe: P10, quantity: 190, step: 8}
  - {id: o39, recipe: P5, quantity: 347, step: 9}
  - {id: o40, recipe: P10, quantity: 500}
  - {id: o41, recipe: P7, quantity: 411, step: 3}
  - {id: o42, recipe: P9, quantity: 408, step: 9}
  - {id: o43, recipe: P4, quantity: 228}
  - {id: o44, recipe: P8, quantity: 455, step: 6}
  - {id: o45, recipe: P10, quantity: 293, step: 4}
  - {id: o46, recipe: P9, quantity: 221, step: 8}
  - {id: o47, recipe: P6, quantity: 222, step: 6}
  - {id: o48, recipe: P1, quantity: 285, step: 9}
  - {id: o49, recipe: P10, quantity: 412, step: 6}
  - {id: o50, recipe: P8, quantity: 317}
  - {id: o51, recipe: P4, quantity: 335, step: 3}
  - {id: o52, recipe: P9, quantity: 309, step: 3}
  - {id: o53, recipe: P2, quantity: 418, step: 5}
  - {id: o54, recipe: P1, quantity: 440, step: 2}
  - {id: o55, recipe: P2, quantity: 454}
  - {id: o56, recipe: P8, quantity: 17, step: 5}
  - {id: o57, recipe: P4, quantity: 147, step: 2}
  - {id: o58, recipe: P10, quantity: 104, step: 6}
  - {id: o59, recipe: P5, quantity: 45, step: 3}
  - {id: o60, recipe: P3, quantity: 140, step: 9}
  - {id: o61, recipe: P3, quantity: 346, step: 5}
  - {id: o62, recipe: P11, quantity: 374, step: 5}
  - {id: o63, recipe: P8, quantity: 369, step: 6}
  - {id: o64, recipe: P8, quantity: 252, step: 2}
  - {id: o65, recipe: P1, quantity: 169, step: 7}
  - {id: o66, recipe: P6, quantity: 225, step: 4}
  - {id: o67, recipe: P5, quantity: 65, step: 5}
  - {id: o68, recipe: P9, quantity: 117, step: 7}
  - {id: o69, recipe: P1, quantity: 125}
  - {id: o70, recipe: P7, quantity: 84}
  - {id: o71, recipe: P3, quantity: 238, step: 9}
  - {id: o72, recipe: P11, quantity: 228, step: 4}
  - {id: o73, recipe: P11, quantity: 418, step: 8}
  - {id: o74, recipe: P4, quantity: 278}
  - {id: o75, recipe: P7, quantity: 355, step: 6}
  - {id: o76, recipe: P11, quantity: 333, step: 7}
  - {id: o77, recipe: P1, quantity: 387, step: 5}
  - {id: o78, recipe: P3, quantity: 118}
  - {id: o79, recipe: P5, quantity: 46, step: 2}
  - {id: o80, recipe: P5, quantity: 479, step: 5}
  - {id: o81, recipe: P3, quantity: 223, step: 5}
  - {id: o82, recipe: P3, quantity: 14, step: 9}
  - {id: o83, recipe: P1, quantity: 312, step: 4}
  - {id: o84, recipe: P10, quantity: 245, step: 3}
  - {id: o85, recipe: P10, quantity: 270}
  - {id: o86, recipe: P7, quantity: 112, step: 6}
  - {id: o87, recipe: P2, quantity: 115, step: 7}
  - {id: o88, recipe: P10, quantity: 109, step: 8}
  - {id: o89, recipe: P2, quantity: 490, step: 7}
  - {id: o90, recipe: P5, quantity: 268, step: 8}
  - {id: o91, recipe: P1, quantity: 176, step: 7}
  - {id: o92, recipe: P5, quantity: 19, step: 3}
  - {id: o93, recipe: P4, quantity: 449, step: 6}
  - {id: o94, recipe: P10, quantity: 410, step: 3}
  - {id: o95, recipe: P6, quantity: 229, step: 4}
  - {id: o96, recipe: P5, quantity: 355, step: 2}
  - {id: o97, recipe: P7, quantity: 487, step: 6}
  - {id: o98, recipe: P11, quantity: 283, step: 8}
  - {id: o99, recipe: P9, quantity: 130, step: 2}
  - {id: o100, recipe: P1, quantity: 53, step: 3}
