"""The kinds of objective that a model tells apart."""

from plantc.core.goal import Goal

# The thesis's makespan objectives, which count what is left at the window's end.
LEFT_OVER = ("waiting_steps", "open_steps", "waiting_quantity")
BY_DUE_TIME = ("tardiness", "late_orders")
BY_ORDER = ("flow_time", *BY_DUE_TIME)  # sums over the orders' finishes
OF_EFFORT = ("changeover_time", "runs")  # doing nothing would be best


def open_family(goal: Goal, objective: str) -> str:
    """The columns that say at which stages anything is left. Two objectives need one each."""
    return "open_wait" if objective == "waiting_steps" and "open_steps" in goal.names else "open"


def last_family(goal: Goal) -> str:
    """The columns that say whether any order is unfinished, for `last_finish`."""
    return "unfinished_any" if any(name in BY_ORDER for name in goal.names) else "unfinished"
