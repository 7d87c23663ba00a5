"""Defaults that both the functions and the commands' help need, without importing anything."""

MAX_COLUMNS = 50_000_000
PROMISE_SECONDS = 4  # of searching
