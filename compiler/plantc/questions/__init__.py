"""A planner's questions: why an order is late, when a new one can be done, and what changed."""
