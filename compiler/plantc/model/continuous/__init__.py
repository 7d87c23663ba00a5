"""The continuous-time models: runs start at a few shared instants, which the solver places."""
