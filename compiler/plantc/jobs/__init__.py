"""What to solve next."""
