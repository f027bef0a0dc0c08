"""Turns a corrected model into edits of a script."""
