"""Validation errors by field, in plain words."""
