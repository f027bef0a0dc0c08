"""Plants mistakes in copies of workbooks and scripts, for planted_mistakes.py. Nothing here knows any one model."""
