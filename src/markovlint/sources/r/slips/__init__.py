"""The slips that only code has, for the rules in `rules/source/`."""
