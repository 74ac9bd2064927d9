"""Observed lifetimes, as people record them."""
