"""The audit, laid out for a reader: one file for each part or figure."""
