"""Finds the traces in the record of a script, by what is multiplied by what."""
