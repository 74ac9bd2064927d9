"""Kernels: one plan, and a thin printer for each language."""
