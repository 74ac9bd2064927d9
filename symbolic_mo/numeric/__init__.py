"""Distributions, samplers and comparisons in floating point."""
