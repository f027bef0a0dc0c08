"""Follows a script's totals back to the people in its traces, and says them as a model does."""
