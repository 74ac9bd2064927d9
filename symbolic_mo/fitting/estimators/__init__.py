"""The searches and statistics that the families share."""
