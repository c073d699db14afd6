"""What the searches of units and systems share: goals, ranking, sweeps and minimizers."""
