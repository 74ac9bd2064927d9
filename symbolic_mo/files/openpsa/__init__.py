"""Open-PSA model exchange files."""
