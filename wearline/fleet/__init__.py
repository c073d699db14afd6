"""Plans, the assets that follow them, their histories and the worklist."""
