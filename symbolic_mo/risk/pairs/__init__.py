"""Laws of two dependent amounts."""
