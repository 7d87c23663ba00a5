"""The figures that the thesis prints. docs/thesis.md cites it in full."""

GRIDS = ["UD60", "UD30", "UD10", "NUD60", "NUD30"]  # the first is the baseline
CONTINUOUS = "continuous"

# Each list is in the order of GRIDS, with continuous time (6 events) last for five orders.
# By number of orders: five over 8 h (Tables 3.4 and 3.6), the others over 24 h (3.11 and 3.13).
OBJECTIVE_BENEFIT = {
    5: [0, 0.16, 0.24, 0.23, 0.24, 0.00],
    100: [0, 0.22, 0.28, 0.28, 0.28],
    200: [0, 0.27, 0.47, 0.47, 0.47],
}
RELATIVE_TIME = {
    5: [0, 3.10, 8.01, 0.68, 2.83, 506],
    100: [0, 1.77, 10.30, 0.19, 1.90],
    200: [0, 2.47, 28.63, 0.16, 3.18],
}
# Tables 3.16 and 3.17, at 24 h.
COLUMNS = {
    100: [45_501, 87_501, 255_501, 84_933, 116_866],
    200: [90_512, 174_061, 508_256, 168_636, 232_277],
}
ROWS = {
    100: [24_665, 46_637, 134_525, 45_054, 61_829],
    200: [48_036, 90_782, 261_768, 87_771, 120_400],
}

# Table 4.5: lots and average makespan at day 15, by plant and objective.
FABS = {
    "semiconductor-1": {
        "count": (81, 4685),
        "position": (81, 4740),
        "position_squared": (81, 5067),
        "share": (82, 4951),
        "work": (82, 4892),
        "waiting_steps": (74, 6506),
        "open_steps": (38, 4515),
        "waiting_quantity": (74, 6478),
    },
    "semiconductor-2": {
        "count": (876, 4800),
        "position": (871, 4742),
        "position_squared": (875, 4863),
        "share": (865, 4844),
        "work": (858, 4694),
        "waiting_steps": (736, 8174),
        "open_steps": (605, 4692),
        "waiting_quantity": (739, 7726),
    },
}
# Section 4.4.1: the same two, relative to the best single objective, for `count` with `open_steps`.
METHODS = {
    ("semiconductor-2", "compromise"): (-0.0091, -0.0148),
    ("semiconductor-2", "mod_epsilon"): (-0.0041, -0.0316),
}
