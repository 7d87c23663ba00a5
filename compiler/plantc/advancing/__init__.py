"""`advance`: from a plant, and what has happened in it, to the plant as it then stands."""
