"""Readings and results that single units and systems share. They are also API schemas."""
