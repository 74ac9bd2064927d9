"""The laws of the sums of the generalised models."""
