"""The laws of margins and sums of the generalised models."""
