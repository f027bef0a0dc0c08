"""Numbers in, numbers out: conversions, survival curves, the matrix exponential and roots."""
