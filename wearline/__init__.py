"""Wearline: when to inspect, repair or replace equipment that wears."""

__version__ = "0.2.0"
