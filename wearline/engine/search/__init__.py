"""Finding the best policy: optimise, compare, sweep and the optimal table."""
