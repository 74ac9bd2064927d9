"""Monotone structures: when a system has failed, given which components have."""
