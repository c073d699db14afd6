"""Several components that share visits: Bautista, Castro and Landesa."""
