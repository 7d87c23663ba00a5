"""Solvers: running them, giving them a start, and reading what they write."""
