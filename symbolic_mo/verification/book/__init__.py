"""Cherubini, Durante and Mulinacci (eds.): Marshall–Olkin Distributions."""
