"""Parse, print and evaluate formulas, with their units."""
