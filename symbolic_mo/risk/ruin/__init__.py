"""Ruin when a claim depends on the wait before it."""
