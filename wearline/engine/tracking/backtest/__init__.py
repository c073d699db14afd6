"""Trying a wear model and its policies on recorded lives."""
