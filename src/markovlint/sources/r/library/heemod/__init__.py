"""heemod, as its version 1.0.2 behaves. A model is run with the same steps and sums as one that a script writes out."""
