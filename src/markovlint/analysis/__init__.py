"""What rules share: the readings of formulas, the rates of a row, and the size of a mistake."""
