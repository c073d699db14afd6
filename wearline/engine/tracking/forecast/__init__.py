"""The work and the cost that lie ahead of a fleet, period by period."""
