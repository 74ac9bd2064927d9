"""Samples of any model."""
