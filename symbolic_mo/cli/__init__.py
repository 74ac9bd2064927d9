"""The command line: a small file for each command, and no mathematics."""
