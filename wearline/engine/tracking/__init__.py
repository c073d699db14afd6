"""From an asset's events to its decisions, with no database."""
