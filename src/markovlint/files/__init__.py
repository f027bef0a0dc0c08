"""Reads model files and their tables, and writes edits back."""
