"""Solving on a cluster."""
