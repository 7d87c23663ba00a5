"""From YAML and tables to a valid `Plant`, or to every problem with its place."""
