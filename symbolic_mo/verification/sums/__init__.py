"""Fernández, Mai and Scherer, on the mean of Marshall–Olkin dependent exponentials."""
