"""`sweep`: planning its cases, running one on a worker, and gathering the results."""
