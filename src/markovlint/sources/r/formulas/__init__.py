"""Turns the histories of numbers into a model's formulas and inputs."""
