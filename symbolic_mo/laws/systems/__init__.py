"""The lifetime of a system: its law, and the importance of each shock."""
