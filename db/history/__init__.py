"""What past sessions show: the outcome of each job, and observations to learn from."""
