"""Schedules: making them from column values or by rule, checking them, and storing them."""
