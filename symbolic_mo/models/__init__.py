"""Models: validated parameters, and the chain of living components that each one gives."""
