"""What to solve next, judging an answer, and the schedule that a job ends with."""
