"""The schema of a model file, and the immutable model that it resolves to."""
