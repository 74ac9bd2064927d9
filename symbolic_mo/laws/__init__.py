"""Distributions: the base of all, and those of a model's sums and failure times."""
