"""The printed formulas of the source texts, transcribed, and the checks on them."""
