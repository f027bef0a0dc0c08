"""Drafts the declarations of a workbook or a script, for `markovlint init`."""
