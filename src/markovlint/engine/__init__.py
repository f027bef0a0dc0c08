"""Transition matrices and the cohort trace. Nothing here can see how the rules read a formula."""
