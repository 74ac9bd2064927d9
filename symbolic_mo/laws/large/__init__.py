"""Laws of models whose chain is too large, but which have a structure."""
