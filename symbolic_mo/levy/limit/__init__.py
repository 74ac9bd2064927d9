"""The law of the limit of the average lifetime."""
