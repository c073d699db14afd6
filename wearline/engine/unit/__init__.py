"""One unit: deciding, evaluating, simulating and optimizing."""
