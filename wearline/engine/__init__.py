"""Computation only: no web, queue or database code."""
