"""From a reading to the next step, with its reason."""
