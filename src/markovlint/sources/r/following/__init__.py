"""Follows a script as R would run it, and keeps the formula behind each number."""
