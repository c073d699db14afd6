"""Long-run figures of a policy, numerically and by simulation."""
