"""Exact derivation of laws. Nothing here knows floats."""
