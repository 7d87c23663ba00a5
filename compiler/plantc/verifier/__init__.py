"""The second implementation of every rule and figure. It shares no code with what it checks."""
