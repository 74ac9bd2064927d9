"""The evaluation of a chain in doubles."""
