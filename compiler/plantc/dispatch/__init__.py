"""Plans without a solver: an event-driven dispatcher, its rules, and a search over them."""
