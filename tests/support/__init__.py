"""Real processes for tests to start, stop and break."""
