"""Model files in TOML and JSON."""
