"""Users' parameters and functions: parse, check, substitute, take limits, compile to floats."""
