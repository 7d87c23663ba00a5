"""The matrix, the files it is written to, and its size."""
