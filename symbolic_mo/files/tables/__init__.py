"""Tables in CSV, TSV and xlsx."""
